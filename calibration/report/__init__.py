"""Self-contained HTML reports of a calibration, an evaluation or a comparison."""
