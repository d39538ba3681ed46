"""Measures real wheels: `routine` moves one, `fit` explains what it did, and `session` runs a bench."""
