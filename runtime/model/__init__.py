"""The frozen model, its file, and the features, classifiers and rules that it can name."""
