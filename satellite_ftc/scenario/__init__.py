"""The scenario: its schema, its loading, and the part of it that the flight software may know."""
