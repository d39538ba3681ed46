"""The tables and pages of `compare` and `reproduce`."""
