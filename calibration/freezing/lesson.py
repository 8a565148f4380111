"""The windows that a classifier learns from, re-centred as the Decoder would re-centre them."""

from dataclasses import dataclass, field

import numpy as np

from fewtrode.calibration.data.dataset import Dataset, Subset
from fewtrode.calibration.search.objectives import examples
from fewtrode.calibration.trainers import Examples
from fewtrode.runtime.base import covariances as cov
from fewtrode.runtime.base.arrays import Array, Arrays
from fewtrode.runtime.model.features.covariance import Covariance

_BLOCK = 2000  # windows


@dataclass(eq=False)
class Lesson:
    dataset: Dataset
    rows: Array
    states: Array  # what each row teaches
    channels: Subset
    references: dict[int, Array] = field(default_factory=dict)  # by file; none, no re-centring
    home: Array = field(default_factory=lambda: np.empty(0))  # what they are taken to

    def examples(self, plan: Arrays, without: int | None = None) -> Examples:
        """`without` counts among the lesson's channels, and the plan is then for the others."""
        used, files = np.flatnonzero(np.arange(len(self.channels)) != without), self.dataset.file
        features = [
            self._features(part, used, plan)
            for run in np.split(self.rows, np.flatnonzero(np.diff(files[self.rows])) + 1)
            for part in np.array_split(run, len(run) // _BLOCK + 1)
        ]
        return examples(self.dataset, self.rows, np.concatenate(features), self.states)

    def _features(self, rows: Array, used: Array, plan: Arrays) -> Array:
        family = self.dataset.family
        stats = self.dataset.take(rows, tuple(self.channels[at] for at in used))
        if (reference := self.references.get(self.dataset.file[rows[0]])) is not None:
            today, home = cov.among(reference, used), cov.among(self.home, used)
            if isinstance(family, Covariance):
                plan = family.after_mixing(plan, cov.transport(today, home))
            else:
                stats *= np.exp(cov.log_gains(home, today))[:, None, None]
        return family.features(stats, plan)
