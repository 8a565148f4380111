"""Many configs over many people, and whether they differ."""
