"""From chosen electrodes and features to the parts of a model."""
