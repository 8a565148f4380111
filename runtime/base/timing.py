"""The one owner of window boundaries."""

import math
from dataclasses import dataclass

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.base.limits import MAX_WINDOW_SAMPLES


@dataclass(frozen=True)
class Timing:
    """Seconds: a window's length, the hop between windows, the period between decisions."""

    window: float = 1.0
    hop: float = 1 / 16
    period: float = 0.5

    def __post_init__(self) -> None:
        require(
            0.001 <= self.hop <= self.window <= 30 and self.hop <= self.period <= 30,
            "window and period must lie between one hop and 30 s, and hop be at least 0.001 s",
        )
        require(
            math.isclose(self.period / self.hop, self.windows_per_decision),
            f"period ({self.period:g} s) must be a whole number of hops ({self.hop:g} s)",
        )

    @property
    def windows_per_decision(self) -> int:
        return round(self.period / self.hop)

    @property
    def first_window(self) -> int:
        return math.ceil(self.window / self.hop - 1e-9)

    def length(self, rate: float) -> int:
        """Samples in one window."""
        require(rate * self.hop >= 1 - 1e-9, f"{rate:g} Hz is less than one sample a hop")
        length = round(self.window * rate)
        require(
            length <= MAX_WINDOW_SAMPLES,
            f"a window of {length} samples is past the limit of {MAX_WINDOW_SAMPLES}",
        )
        return length

    def end(self, window: int, rate: float) -> int:
        """The sample count at which a window ends. Each is rounded alone, so none drifts."""
        return round(window * self.hop * rate)

    def windows(self, n_samples: int, rate: float, stride: int = 1) -> tuple[Array, Array]:
        """The number and the end of every stride-th window that fits."""
        numbers = np.arange(self.first_window, int(n_samples / rate / self.hop) + 2)
        numbers = numbers[numbers % stride == 0]
        ends = np.rint(numbers * self.hop * rate).astype(np.int64)
        return numbers[ends <= n_samples], ends[ends <= n_samples]
