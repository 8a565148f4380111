"""What every other part stands on: arrays, errors, limits, timing, names, units and files."""
