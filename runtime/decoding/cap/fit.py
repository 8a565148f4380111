"""Whether a set of electrodes sits as it did at calibration, and which two may be swapped."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from fewtrode.runtime.base import covariances as cov
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.decoding.cap.noise import MOST_ELECTRODES

TOO_UNLIKE = 1.1  # another day reaches about 1, and electrodes in random places 1.3 or more
SWAP_SHARE, SWAP_GAIN = 0.85, 0.1  # undoing a swap leaves at most this share, and gains this much


class Fit(NamedTuple):
    unlikeness: float
    swapped: tuple[str, str] | None

    @property
    def complaint(self) -> str | None:
        if self.swapped:
            return "{} and {} seem to be swapped".format(*self.swapped)
        if self.unlikeness > TOO_UNLIKE:
            return "the electrodes do not relate to each other as they did at calibration"
        return None


def unlikeness(matrices: Array, usual: Array) -> Array:
    """Mostly of the correlations, which no gain changes. Each electrode's size and spectrum,
    against the others', tell apart two that lie in mirrored places.
    """
    pattern = np.square(cov.shift(cov.correlations(matrices), cov.correlations(usual))).sum(-1)
    powers = np.log(cov.powers(matrices) / cov.powers(usual))
    powers -= powers.mean(-1, keepdims=True)
    size = powers.mean(-2, keepdims=True)
    distance: Array = np.sqrt((pattern + size**2 / 4 + 2 * (powers - size) ** 2).mean((-2, -1)))
    return distance


def fit_of(mean: Array, usual: Array, names: Sequence[str]) -> Fit:
    as_worn = float(unlikeness(mean, usual))
    if not 2 <= len(names) <= MOST_ELECTRODES:
        return Fit(as_worn, None)
    pairs = list(combinations(range(len(names)), 2))
    orders = np.tile(np.arange(len(names)), (len(pairs), 1))
    for order, (first, second) in zip(orders, pairs, strict=True):
        order[[first, second]] = second, first
    undone = unlikeness(np.array([cov.among(mean, order) for order in orders]), usual)
    first, second = pairs[undone.argmin()]
    likely = undone.min() < min(SWAP_SHARE * as_worn, as_worn - SWAP_GAIN)
    return Fit(as_worn, (names[first], names[second]) if likely else None)
