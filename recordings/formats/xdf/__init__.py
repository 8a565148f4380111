"""XDF, the format of LSL recordings."""
