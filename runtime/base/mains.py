"""Mains hum, fitted by least squares within one stretch of samples, so with no filter state.

Both 50 and 60 Hz are fitted, as a recording does not say where it was made.
"""

from functools import lru_cache

import numpy as np

from fewtrode.runtime.base.arrays import Array

HUM_HZ = (50, 60, 100, 120, 150, 180)
SHORTEST_SECONDS = 0.4  # in less, the fit would take the rhythms beside the hum with it


@lru_cache(maxsize=16)
def _fit(length: int, rate: float) -> tuple[Array, Array]:
    """Shapes (samples, k): three of drift, then the hum's. And their fit (k, samples)."""
    time = np.linspace(-1, 1, length)
    shapes = [time**power for power in range(3)]
    for hertz in HUM_HZ if length >= SHORTEST_SECONDS * rate else ():
        if hertz < rate / 2:
            phase = 2 * np.pi * hertz * np.arange(length) / rate
            # A wave whose size changes covers a grid, or a clock, that is a little off.
            shapes += [wave(phase) * time**power for wave in (np.cos, np.sin) for power in range(3)]
    design = np.column_stack(shapes)
    return design, np.linalg.pinv(design, 1e-6)


def deaf_to_hum(basis: Array, rate: float) -> Array:
    """The basis (..., samples) that first takes the hum out of the window."""
    design, fit = _fit(basis.shape[-1], rate)
    deaf: Array = basis - (basis @ design[:, 3:]) @ fit[3:]
    return deaf


def without_hum_or_drift(block: Array, rate: float) -> Array:
    """(samples, ...) -> the same."""
    design, fit = _fit(len(block), rate)
    rest: Array = block - design @ (fit @ block)
    return rest


def hum_size(block: Array, rate: float) -> Array:
    """(samples, channels) -> (channels,): the amplitude of a sine wave of the hum's power."""
    design, fit = _fit(len(block), rate)
    size: Array = np.sqrt(2 * np.square(design[:, 3:] @ (fit[3:] @ block)).mean(0))
    return size
