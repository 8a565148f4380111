"""A linear support vector machine on features scaled to 0..1, as WEKA's defaults have it."""

from dataclasses import dataclass

import numpy as np

from fewtrode.calibration.data.dataset import thinned
from fewtrode.calibration.trainers.trainer import Examples, Trainer
from fewtrode.runtime.base.arrays import Array, Part
from fewtrode.runtime.base.errors import require

MOST_WINDOWS = 2000  # the solver's time grows with the square


@dataclass(frozen=True, kw_only=True)
class Svm(Trainer):
    c: float = 1.0

    def __post_init__(self) -> None:
        require(0 < self.c <= 1e4, "c must be above 0 and at most 10000")

    def fit(self, examples: Examples, seed: int) -> Part:
        count = examples.n_classes
        if len(examples.classes) > MOST_WINDOWS:
            each = [np.flatnonzero(examples.classes == label) for label in range(count)]
            examples = examples[
                np.concatenate([thinned(rows, MOST_WINDOWS // count) for rows in each])
            ]
        low, size = examples.features.min(0), np.ptp(examples.features, axis=0)
        scale = 1 / np.where(size > 0, size, 1)
        scaled = (examples.features - low) * scale
        kernel = scaled @ scaled.T
        # Two classes need one machine. More get one each, against the rest.
        planes = [
            self._plane(kernel, scaled, examples.classes == label)
            for label in range(count == 2, count)
        ]
        plane = np.column_stack([-planes[0], planes[0]] if count == 2 else planes)
        weights = plane[:-1] * scale[:, None]
        return Part("linear", arrays={"weights": weights, "bias": plane[-1] - low @ weights})

    def _plane(self, kernel: Array, features: Array, inside: Array) -> Array:
        import sklearn
        from sklearn.svm import SVC

        balance = 0.5 / np.where(inside, inside.mean(), 1 - inside.mean())
        with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
            machine = SVC(C=self.c, kernel="precomputed").fit(kernel, inside, sample_weight=balance)
        return np.append(machine.dual_coef_[0] @ features[machine.support_], machine.intercept_)
