"""Splits that do not leak: whole files, or whole spans with a gap around them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fewtrode.calibration.data.dataset import Dataset
from fewtrode.recordings.labels.spans import Span
from fewtrode.recordings.recording import Recording
from fewtrode.runtime.base.arrays import Array

GAP_SECONDS = 1.0


class Segment(NamedTuple):
    file: int
    start: int  # samples
    stop: int


class Fold(NamedTuple):
    train: Array  # rows of the dataset
    test: list[Segment]


def _learnable(dataset: Dataset, rows: Array, spans: int = 1) -> bool:
    return all(
        len(np.unique(dataset.span[rows][dataset.label[rows] == c])) >= spans
        for c in range(len(dataset.classes))
    )


def _shares(labels: Array, count: int) -> Array:
    """A fold for each span: every class's spans are cut into `count` stretches of time."""
    fold = np.empty(len(labels), int)
    for label in np.unique(labels):
        size = int((labels == label).sum())
        fold[labels == label] = np.arange(size) * count // size
    return fold


def _far_from(dataset: Dataset, rows: Array, held: Array) -> Array:
    """Which rows share no sample with a held-out row, and keep the gap from all."""
    seconds = dataset.file * 1e7 + dataset.number * dataset.timing.hop
    reach = dataset.timing.window + GAP_SECONDS - 1e-6
    taken = np.sort(seconds[held])
    far: Array = np.searchsorted(taken, seconds[rows] - reach) == np.searchsorted(
        taken, seconds[rows] + reach
    )
    return far


def inner_folds(dataset: Dataset, rows: Array, count: int) -> list[tuple[Array, Array]]:
    """(train, test) positions within `rows`. A pause goes with the span after it."""
    span = dataset.span[rows]
    spans, first = np.unique(span[span >= 0], return_index=True)
    share = _shares(dataset.state[rows][span >= 0][first], count)
    inside = np.flatnonzero(span >= 0)
    owner = inside[np.minimum(np.searchsorted(inside, np.arange(len(rows))), len(inside) - 1)]
    fold = share[np.searchsorted(spans, span[owner])]
    folds = []
    for number in np.unique(fold):
        test = np.flatnonzero(fold == number)
        train = np.flatnonzero(_far_from(dataset, rows, rows[test]))
        if _learnable(dataset, rows[train]):
            folds.append((train, test))
    # Too few spans to hold any out: the search is then steered by its training error.
    return folds or [(np.arange(len(rows)),) * 2]


def fold_for(dataset: Dataset, recordings: Sequence[Recording], test: list[Segment]) -> Fold:
    seconds, free = dataset.number * dataset.timing.hop, np.ones(len(dataset.file), bool)
    for file, start, stop in test:
        rate = recordings[file].rate
        near = (seconds > start / rate - GAP_SECONDS) & (
            seconds - dataset.timing.window < stop / rate + GAP_SECONDS
        )
        free &= ~(near & (dataset.file == file))
    return Fold(np.flatnonzero(free), test)


def _segments(held: Sequence[tuple[int, int]], spans: list[list[Span]]) -> list[Segment]:
    """Runs of neighbouring spans, each with the pause before it."""
    segments: list[Segment] = []
    for file, at in held:
        start = spans[file][at - 1].stop if at else 0
        if segments and (segments[-1].file, segments[-1].stop) == (file, start):
            start = segments.pop().start
        segments.append(Segment(file, start, spans[file][at].stop))
    return segments


def outer_folds(
    dataset: Dataset, recordings: Sequence[Recording], spans: list[list[Span]], most: int
) -> list[Fold]:
    """By file if the other files can teach every class. Else by stretches of time, or by class."""
    files = [file for file, each in enumerate(spans) if each]
    groups = np.array_split(files, min(most, len(files)))
    plans = [[[Segment(f, 0, len(recordings[f].data)) for f in group.tolist()] for group in groups]]
    every = [(file, at) for file, each in enumerate(spans) for at in range(len(each))]
    labels = np.array([spans[file][at].label for file, at in every])
    for share in (_shares(np.zeros(len(every)), most), _shares(labels, most)):
        plans.append(
            [
                _segments([every[at] for at in np.flatnonzero(share == n)], spans)
                for n in np.unique(share)
            ]
        )
    for plan in plans:
        folds = [fold_for(dataset, recordings, test) for test in plan]
        if all(_learnable(dataset, fold.train, 2) for fold in folds):
            return folds
    return [fold for fold in folds if _learnable(dataset, fold.train)]
