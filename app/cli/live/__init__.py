"""The commands that speak LSL."""
