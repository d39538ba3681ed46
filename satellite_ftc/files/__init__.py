"""Reads what people write: text in any encoding, YAML, and errors that name the file, line and key."""
