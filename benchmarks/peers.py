"""The full-cap decoders that fewtrode is measured against, built from pyRiemann and scikit-learn."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pyriemann.channelselection import ElectrodeSelection
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, sosfilt
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from fewtrode.calibration.dataset import span_at
from fewtrode.recordings.recording import Recording
from fewtrode.recordings.spans import Span
from fewtrode.runtime.arrays import Array
from fewtrode.runtime.timing import Timing

SHRINKAGE = 1e-3  # keeps a 64-channel covariance of a 22 Hz band invertible


class Windows(NamedTuple):
    covariances: Array
    numbers: Array
    labels: Array  # -1 unless the window lies inside a span


def band_pass(rate: float) -> Array:
    return butter(4, (8, 30), "bandpass", fs=rate, output="sos")


def covariance(window: Array) -> Array:
    """(samples, channels) -> (channels, channels)."""
    matrix = window.T @ window / len(window)
    return (1 - SHRINKAGE) * matrix + SHRINKAGE * np.trace(matrix) / len(matrix) * np.eye(
        len(matrix)
    )


def windows(
    recording: Recording, spans: Sequence[Span], classes: Sequence[str], stride: int
) -> Windows:
    filtered, length = (
        sosfilt(band_pass(recording.rate), recording.data, axis=0),
        round(recording.rate),
    )
    numbers, ends = Timing().windows(len(filtered), recording.rate, stride)
    labels = np.array([*(classes.index(span.label) for span in spans), -1])[
        span_at(spans, ends - length, ends)
    ]
    return Windows(
        np.array([covariance(filtered[end - length : end]) for end in ends]), numbers, labels
    )


def tangent_space(channels: int | None = None) -> Any:
    selection = [ElectrodeSelection(channels)] if channels else []
    return make_pipeline(*selection, TangentSpace(), LogisticRegression(max_iter=1000))


def fit(pipeline: Any, runs: Sequence[Windows]) -> Any:
    labels = np.concatenate([run.labels for run in runs])
    return pipeline.fit(
        np.concatenate([run.covariances for run in runs])[labels >= 0], labels[labels >= 0]
    )


def balanced_accuracy(decided: Array, truth: Array) -> float:
    return float(np.mean([(decided[truth == c] == c).mean() for c in np.unique(truth[truth >= 0])]))


def voted(scores: Array, test: Windows) -> float:
    """Each decision is the mean of the last 8 window scores."""
    due = np.flatnonzero(test.numbers % 8 == 0)
    decided = np.array([scores[max(at - 7, 0) : at + 1].mean() > 0 for at in due])
    return balanced_accuracy(decided, test.labels[due])
