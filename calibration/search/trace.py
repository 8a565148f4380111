"""What a search leaves behind: its trade-off, its history, and what it chose how often."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fewtrode.calibration.data.dataset import Subset
from fewtrode.runtime.base.arrays import Array


@dataclass(frozen=True, eq=False)
class Point:
    """One solution. Without `features` it has all of its channels' features."""

    channels: Subset
    error: float
    features: Subset | None = None
    spatial: Array | None = None  # a filter that the search itself found
    worn: Subset | None = None  # the channels that its features need, if not all

    @property
    def electrodes(self) -> Subset:
        return self.channels if self.worn is None else self.worn


@dataclass
class Trace:
    by_features: bool = False  # whether size counts features, or electrodes
    best: dict[int, Point] = field(default_factory=dict)  # by size
    history: list[tuple[int, float]] = field(default_factory=list)  # (evaluations, a new low)
    winners: list[Subset] = field(default_factory=list)  # the subsets that count as chosen
    evaluations: int = 0

    def offer(self, point: Point) -> None:
        size = len(point.features or ()) if self.by_features else len(point.channels)
        if point.error < (self.best[size].error if size in self.best else np.inf):
            self.best[size] = point

    def note(self, errors: Sequence[float]) -> None:
        for error in errors:
            self.evaluations += 1
            if not self.history or error < self.history[-1][1]:
                self.history.append((self.evaluations, error))

    def front(self) -> list[Point]:
        """The points that no smaller one matches."""
        front: list[Point] = []
        for _, point in sorted(self.best.items()):
            if not front or point.error < front[-1].error:
                front.append(point)
        return front

    def summary(self, names: Sequence[str]) -> dict[str, Any]:
        winners = self.winners or [point.electrodes for point in self.best.values()]
        return {
            "size_counts": "features" if self.by_features else "electrodes",
            "trade_off": [
                {
                    "size": size,
                    "error": point.error,
                    "electrodes": [names[at] for at in point.electrodes],
                }
                for size, point in sorted(self.best.items())
            ],
            "history": self.history + [(self.evaluations, e) for _, e in self.history[-1:]],
            "evaluations": self.evaluations,
            "chosen": {
                names[at]: share
                for at, share in enumerate(shares(winners, len(names)).tolist())
                if share
            },
        }


def shares(subsets: Iterable[Subset], count: int) -> Array:
    """In what share of the subsets each channel is."""
    each = list(subsets)
    return np.bincount([at for subset in each for at in subset], minlength=count) / max(
        len(each), 1
    )
