"""Not acting: a class passes only when it has been confident for long enough."""

import math

from fewtrode.runtime.base.errors import require


def check_decision(threshold: float, dwell: float, steadiness: float = 1.0) -> None:
    require(0 <= threshold < 1, f"threshold is a probability from 0 to below 1, not {threshold:g}")
    require(0 <= dwell <= 60, f"dwell is between 0 and 60 seconds, not {dwell:g}")
    require(0 <= steadiness <= 100, f"steadiness is between 0 and 100, not {steadiness:g}")


class Gate:
    def __init__(self, threshold: float, dwell: float, period: float) -> None:
        self._threshold = threshold
        self._needed = 1 + math.ceil(dwell / period - 1e-9)
        self.reset()

    def reset(self) -> None:
        self._leader, self._streak = -1, 0

    def passes(self, leader: int, probability: float) -> bool:
        self._streak = self._streak + 1 if leader == self._leader else 1
        self._leader = leader
        if probability < self._threshold:
            self.reset()
        return self._streak >= self._needed
