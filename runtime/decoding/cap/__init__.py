"""The cap as it sits today, against the model's profile."""
