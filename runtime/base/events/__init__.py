"""Markers, trigger lines and marker streams, read alike from files and live."""
