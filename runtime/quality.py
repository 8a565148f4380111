"""Telling a broken electrode from a working one, a block of samples at a time."""

import math
from collections.abc import Sequence

import numpy as np

from fewtrode.runtime.arrays import Array

FLAT_SECONDS = 0.1
TOO_SMALL, TOO_LARGE = 1 / 100, 20.0  # of the electrode's usual peak-to-peak spread
DIED = 1 / 500  # likewise, over the last FLAT_SECONDS
JUST_STUCK = 4  # samples


def flat_run(rate: float) -> int:
    """How many equal samples in a row mean that an electrode is flat."""
    return max(8, round(FLAT_SECONDS * rate))


def spread(block: Array) -> Array:
    """(samples, channels) -> (channels,): peak to peak, which ignores any DC offset."""
    rows = np.ascontiguousarray(block.T)
    extent: Array = rows.max(1) - rows.min(1)
    return extent


def faults(block: Array, usual: Sequence[float], run: int) -> dict[int, str]:
    """What is wrong with each broken channel of a block (samples, channels)."""
    rows, found = np.ascontiguousarray(block.T), {}
    # On so few values, argmax and plain floats are several times quicker than max and arrays.
    tops, bottoms = rows.argmax(1).tolist(), rows.argmin(1).tolist()
    for channel, size in enumerate(usual):
        extent = rows.item(channel, tops[channel]) - rows.item(channel, bottoms[channel])
        if not TOO_SMALL < extent / size < TOO_LARGE:
            too = "flat" if extent / size <= TOO_SMALL else "out of range"
            found[channel] = too if math.isfinite(extent) else "not a number"
        elif len(block) >= run:
            last = rows.item(channel, -1)
            # It may have died within the block, and have only its own faint noise, or just stuck.
            if (
                abs(last - rows.item(channel, -run)) < DIED * size
                and np.ptp(rows[channel, -run:]) < DIED * size
            ) or (last == rows.item(channel, -JUST_STUCK) and _just_stuck(rows[channel])):
                found[channel] = "flat"
    values = rows.ravel()
    if np.count_nonzero(values[1:] == values[:-1]) >= run - 1:
        return _stuck(rows, run) | found
    return found


def _just_stuck(row: Array) -> bool:
    """A few equal samples at the end are no chance if no others in the block are equal."""
    repeats = np.flatnonzero(row[1:] == row[:-1])
    return len(repeats) >= JUST_STUCK - 1 and bool(repeats[0] == len(row) - 1 - len(repeats))


def _stuck(rows: Array, run: int) -> dict[int, str]:
    repeats, found = rows[:, 1:] == rows[:, :-1], {}
    for channel in np.flatnonzero(repeats.sum(1) >= run - 1).tolist():
        row, changes = rows[channel], np.flatnonzero(np.r_[True, ~repeats[channel], True])
        if np.diff(changes).max() >= run:
            found[channel] = "flat"
        elif np.mean((row == row.max()) | (row == row.min())) > 0.25:
            found[channel] = "railed"
    return found
