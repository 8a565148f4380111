"""From recordings to window statistics."""
