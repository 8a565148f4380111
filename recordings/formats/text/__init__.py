"""Recordings saved as text: encodings, delimiters, and each program's layout."""
