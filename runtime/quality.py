"""Telling a broken electrode from a working one, a block of samples at a time."""

import numpy as np

from fewtrode.runtime.arrays import Array

FLAT_SECONDS = 0.1
TOO_SMALL, TOO_LARGE = 1 / 100, 20.0  # of the electrode's usual peak-to-peak spread
DIED = 1 / 500  # likewise, over the last FLAT_SECONDS


def flat_run(rate: float) -> int:
    """How many equal samples in a row mean that an electrode is flat."""
    return max(8, round(FLAT_SECONDS * rate))


def spread(block: Array) -> Array:
    """(samples, channels) -> (channels,): peak to peak, which ignores any DC offset."""
    rows = np.ascontiguousarray(block.T)
    extent: Array = rows.max(1) - rows.min(1)
    return extent


def faults(block: Array, usual: Array, run: int) -> dict[int, str]:
    """What is wrong with each broken channel of a block (samples, channels)."""
    rows = np.ascontiguousarray(block.T)
    top, bottom = rows.max(1), rows.min(1)
    found = {}
    for channel, size in enumerate(((top - bottom) / usual).tolist()):
        if not TOO_SMALL < size < TOO_LARGE:
            too = "flat" if size <= TOO_SMALL else "out of range"
            found[channel] = too if np.isfinite(top[channel] - bottom[channel]) else "not a number"
    if len(block) < run:
        return found
    # An electrode that died within the block has only its own faint noise at the end.
    for channel, size in enumerate(((rows[:, -1] - rows[:, -run]) / usual).tolist()):
        if abs(size) < DIED and np.ptp(rows[channel, -run:]) < DIED * usual[channel]:
            found.setdefault(channel, "flat")
    repeats = rows[:, 1:] == rows[:, :-1]
    if np.count_nonzero(repeats) >= run - 1:
        for channel in np.flatnonzero(repeats.sum(1) >= run - 1).tolist():
            changes = np.flatnonzero(np.r_[True, ~repeats[channel], True])
            at_rails = (rows[channel] == top[channel]) | (rows[channel] == bottom[channel])
            if np.diff(changes).max() >= run:
                found.setdefault(channel, "flat")
            elif at_rails.mean() > 0.25:
                found.setdefault(channel, "railed")
    return found
