"""Folds, held-out decisions, accuracy and its uncertainty."""
