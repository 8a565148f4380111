"""The Decoder and its parts. Nothing here has I/O, a clock or a thread."""
