"""Where decisions go: LSL, JSON Lines, OSC, the terminal and the browser."""
