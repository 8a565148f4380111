"""A loopback web server, and the pages that it serves."""
