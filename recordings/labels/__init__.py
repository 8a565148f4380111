"""Which markers are cues, and the spans that they start."""
