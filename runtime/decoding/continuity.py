"""Finding lost samples in raw timestamps, without mistaking jitter for loss.

A sample's lag is its timestamp minus its count over the nominal rate. Loss only ever raises the
lag. Jitter and bursts also bring it down again, so how far it has lately fallen says how far it
may rise before anything must be missing.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from fewtrode.runtime.base.arrays import Array

SLACK = 0.045  # seconds of rise that any stream is allowed
JUMP_BACK = 0.5
SLOW = 0.1  # a lasting deficit of this share is loss, not a slow clock
_MEMORY = 60  # blocks
_PROVEN = 8  # blocks
_TREND = 4  # blocks


class Break(NamedTuple):
    position: int  # in the block: samples from here on are whole
    detail: str


class Continuity:
    def __init__(self, rate: float) -> None:
        self.rate = rate
        self._ramp = np.empty(0)
        self._elapsed = 0.0
        self._last: float | None = None
        self._floor = 0.0
        self._jitters: deque[float] = deque([0.0], _MEMORY)
        self._floors: deque[tuple[float, float]] = deque(maxlen=_TREND + 1)  # (elapsed, lag)

    @property
    def measured_rate(self) -> float | None:
        if len(self._floors) < 2:
            return None
        nominal = self._floors[-1][0] - self._floors[0][0]
        real = nominal + self._floors[-1][1] - self._floors[0][1]
        return self.rate * nominal / real if real > 0 else None

    def check(self, stamps: Array) -> Break | None:
        """Take the next block's timestamps."""
        count = len(stamps)
        if len(self._ramp) < count:
            self._ramp = np.arange(count + 1) / self.rate
        lag = np.empty(count + 1)
        own = np.subtract(stamps, self._ramp[:count] + self._elapsed, lag[1:])
        if self._last is None:
            self._last = self._floor = own.item(0)
        lag[0], self._last = self._last, own.item(-1)
        self._elapsed += count / self.rate
        falls = np.maximum.accumulate(lag) - lag
        fall = falls.item(falls.argmax())  # several times quicker than max
        if not math.isfinite(fall):
            self._restart()
            return Break(count, "timestamps are not numbers")
        if fall > JUMP_BACK and (back := -np.diff(lag).min()) > max(
            JUMP_BACK, 2 * max(self._jitters)
        ):
            self._restart()
            return Break(count, f"timestamps jumped back {back:.1f} s")

        self._jitters.append(fall)
        jitter = max(self._jitters)
        rise, self._floor = self._last - self._floor, own.item(own.argmin())
        self._floors.append((self._elapsed, self._floor))
        allowed = SLACK + 1.5 / self.rate + 1.5 * jitter
        if jitter * self.rate < 0.01 and len(self._jitters) > _PROVEN and rise * self.rate > 0.9:
            # These timestamps have always been exact, so even one missing sample shows.
            allowed = 0.0 if np.diff(lag).max() * self.rate > 0.9 else allowed
        if rise > allowed:
            steps = np.flatnonzero(np.diff(lag) > rise / 2)
            position = int(steps[-1]) if len(steps) else count
            self._floor = float(lag[min(position + 1, count) :].min())
            if len(steps):
                self._floors.clear()  # one loss, which should not count as a slow rate later
            return Break(position, self._slow() or f"about {rise:.2f} s of samples lost")
        since, lowest = self._floors[0]
        if self._floor - lowest > SLACK + jitter + SLOW * (self._elapsed - since):
            return Break(count, self._slow() or "samples lost")
        return None

    def _slow(self) -> str | None:
        rate = self.measured_rate
        if rate is None or rate > self.rate * (1 - SLOW / 2):
            return None
        return f"samples arrive at {rate:.0f} Hz, not {self.rate:g} Hz"

    def _restart(self) -> None:
        self._last = None
        self._floors.clear()
