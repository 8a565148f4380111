"""Scoring a population at a time: most of one subset's cost is the overhead of NumPy's calls."""

from collections.abc import Sequence

import numpy as np

from fewtrode.calibration.data.dataset import Dataset, Subset
from fewtrode.runtime.base.arrays import Array


class Batched:
    """An objective that scores many subsets in one call."""

    def __call__(self, dataset: Dataset, subset: Subset) -> float:
        return self.many([subset])[0]

    def many(self, subsets: Sequence[Subset]) -> list[float]:
        errors: dict[Subset, float] = {}
        for size in set(map(len, subsets)):
            same, step = [subset for subset in subsets if len(subset) == size], self._batch(size)
            for batch in (same[at : at + step] for at in range(0, len(same), step)):
                errors.update(zip(batch, self._errors(np.array(batch)).tolist(), strict=True))
        return [errors[subset] for subset in subsets]

    def _batch(self, size: int) -> int:
        """How many subsets of this size to score at once."""
        raise NotImplementedError

    def _errors(self, channels: Array) -> Array:
        """(subsets, size) -> (subsets,)."""
        raise NotImplementedError
