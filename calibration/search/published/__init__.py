"""The searches of the five papers."""
