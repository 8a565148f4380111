"""Fitting what turns window scores into decisions."""
