"""A person under the cap: the signal check, cues and the recorder."""
