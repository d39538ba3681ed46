"""One file for each node, and the parts that several nodes share."""
