"""The live page: a flight as it goes or as it was, in a browser on this host."""
