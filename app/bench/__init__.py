"""Measuring latency end to end, beside the floor that transport sets."""
