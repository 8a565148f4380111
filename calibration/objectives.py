"""How good a subset of channels is. Everything is fitted inside the fold, from stored statistics."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fewtrode.calibration.dataset import Dataset, Subset
from fewtrode.calibration.folds import inner_folds
from fewtrode.calibration.trainers import Examples, Trainer
from fewtrode.calibration.trainers.lda import Lda, discriminants
from fewtrode.runtime.arrays import Array, gram, softmax
from fewtrode.runtime.features.csp import Csp
from fewtrode.runtime.features.family import FLOOR
from fewtrode.runtime.features.spatial import spatial_patterns

Objective = Callable[[Dataset, Subset], float]


def examples(
    dataset: Dataset, rows: Array, features: Array, classes: Array | None = None
) -> Examples:
    classes = dataset.label[rows] if classes is None else classes
    return Examples(features, classes, dataset.file[rows], dataset.span[rows])


def balanced_error(scores: Array, classes: Array, *, squared: bool = False) -> float:
    if squared:
        wrong = np.square(softmax(scores) - np.eye(scores.shape[1])[classes]).sum(1) / 2
    else:
        wrong = scores.argmax(1) != classes
    counts = np.bincount(classes)
    return float(np.mean(np.bincount(classes, wrong)[counts > 0] / counts[counts > 0]))


@dataclass
class CrossValidated:
    rows: Array
    folds: list[tuple[Array, Array]]
    trainer: Trainer
    seed: int
    squared: bool

    def __call__(self, dataset: Dataset, subset: Subset) -> float:
        family, stats, scores = dataset.family, dataset.take(self.rows, subset), []
        features = None
        for train, test in self.folds:
            if features is None or family.learns:
                features = family.features(
                    stats, dataset.fit(stats[train], self.rows[train], subset)
                )
            taught = examples(dataset, self.rows[train], features[train])
            scores.append(self.trainer.fit_and_score(taught, features[test], self.seed))
        tested = self.rows[np.concatenate([test for _, test in self.folds])]
        return balanced_error(np.concatenate(scores), dataset.label[tested], squared=self.squared)


class CspLda:
    """The same answer for CSP log power and LDA, from covariances alone and all folds at once."""

    def __init__(self, dataset: Dataset, general: CrossValidated, family: Csp, lda: Lda) -> None:
        self._projections, self._lda, self._squared = family.projections, lda, general.squared
        stats, classes = dataset.stats[general.rows].astype(np.float64), dataset.label[general.rows]
        self._covariances = gram(stats.swapaxes(1, 2)) / stats.shape[-1]  # (rows, bands, ch, ch)
        members = np.zeros((len(general.folds), len(dataset.classes), len(classes)))
        for fold, (train, _) in enumerate(general.folds):
            members[fold, classes[train], train] = 1
        self._members = members / members.sum(-1, keepdims=True)
        self._means = np.tensordot(self._members, self._covariances.sum(1) * stats.shape[-1], 1)
        self._test = np.concatenate([test for _, test in general.folds])
        self._fold = np.repeat(np.arange(len(members)), [len(test) for _, test in general.folds])
        self._classes = classes[self._test]

    def __call__(self, dataset: Dataset, subset: Subset) -> float:
        channels = np.array(subset)
        filters = spatial_patterns(self._means[..., channels[:, None], channels], self._projections)
        covariances = self._covariances[..., channels[:, None], channels]
        rows, folds = len(covariances), len(filters)
        outer = (filters[..., :, None] * filters[..., None, :]).reshape(folds, -1, len(subset) ** 2)
        power = covariances.reshape(-1, len(subset) ** 2) @ outer.mT
        features = np.log(np.maximum(power, FLOOR)).reshape(folds, rows, -1)
        weights, bias = discriminants(
            features, self._members, self._lda.shrinkage, standardize=self._lda.standardize
        )
        scores = (features @ weights + bias[:, None])[self._fold, self._test]
        return balanced_error(scores, self._classes, squared=self._squared)


def subset_objective(
    dataset: Dataset, rows: Array, trainer: Trainer, folds: int, seed: int, *, squared: bool
) -> Objective:
    general = CrossValidated(
        rows, inner_folds(dataset, rows, folds), trainer.for_search(), seed, squared
    )
    family = dataset.family
    plain_lda = isinstance(trainer, Lda) and not trainer.one_versus_all
    small = len(rows) * len(dataset.electrodes) ** 2 < 2**24
    if isinstance(family, Csp) and family.statistics == ("log_power",) and plain_lda and small:
        assert isinstance(trainer, Lda)
        return CspLda(dataset, general, family, trainer)
    return general
