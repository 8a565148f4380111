"""Forward selection of features by the log loss of LDA. It trims any search's answer to size."""

import numpy as np

from fewtrode.calibration.trainers.lda import membership
from fewtrode.runtime.base.arrays import Array

_BLOCK = 64  # features tried at once


def _term(features: Array, means: Array, slopes: Array, at: slice) -> Array:
    """(classes, rows, features): what each feature alone adds to each class's score."""
    term: Array = (features[:, at] - means[:, None, at] / 2) * slopes[:, None, at]
    return term


def stepwise(features: Array, classes: Array, count: int, wanted: Array | None = None) -> Array:
    """The best `count` features, in the order chosen.

    `wanted` (features, required electrodes) marks which features use which; each gets one first.
    Each step removes the chosen feature's part from the others, so that what any of them would
    add to the discriminants is a single term.
    """
    members = membership(classes)
    weight, rows = members.mean(0), np.arange(len(classes))
    rest = (features - weight @ features) / (features.std(0) + 1e-30)
    scores = np.zeros((len(members), len(classes), 1))
    chosen: list[int] = []
    while len(chosen) < min(count, features.shape[1]):
        means = members @ rest
        within = rest - means[classes]
        variance = weight @ within**2 + 1e-6
        slopes = means / variance
        losses = []
        for start in range(0, features.shape[1], _BLOCK):
            trial = scores + _term(rest, means, slopes, slice(start, start + _BLOCK))
            trial -= trial.max(0)
            losses.append(weight @ (np.log(np.exp(trial).sum(0)) - trial[classes, rows]))
        loss = np.concatenate(losses)
        loss[chosen] = np.inf
        if wanted is not None and (helps := wanted[:, ~wanted[chosen].any(0)].any(1)).any():
            loss[~helps] = np.inf
        best = int(loss.argmin())
        chosen.append(best)
        scores = scores + _term(rest, means, slopes, slice(best, best + 1))
        rest = rest - np.outer(rest[:, best], (weight * within[:, best]) @ within / variance[best])
    return np.array(chosen)
