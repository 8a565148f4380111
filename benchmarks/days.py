"""A model on another day, and on another person.

python benchmarks/days.py days | newcomer
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import peers
from joblib import Parallel, delayed
from pyriemann.geometry.base import invsqrtm
from pyriemann.geometry.geodesic import geodesic_riemann
from pyriemann.geometry.mean import mean_riemann
from pyriemann.geometry.tangentspace import tangent_space
from sklearn.linear_model import LogisticRegression
from tasks import accuracy, calibrated, data, motor_tasks, print_table, quiet

import fewtrode
from fewtrode.recordings.labels.spans import Labelling, spans_of
from fewtrode.recordings.reading import read, read_all
from fewtrode.recordings.recording import ReadOptions, Recording
from fewtrode.runtime.base.arrays import Array

SITES = ["C3", "C4", "Cz", "FC1", "FC2", "FC5", "FC6", "CP1", "CP2", "CP5", "CP6"]
LABELLING = Labelling({"1": "idle", "2": "left", "3": "right"}, end=("9",))
DAYS = (range(3, 8), range(8, 13))
BANDS = ((8, 14), (14, 30))
NO_FORECAST = {"validation": {"folds": 0}}


def only(run: Recording, names: Any) -> Recording:
    columns = [run.channels.index(name) for name in names]
    return replace(run, data=run.data[:, columns], channels=list(names))


def day(numbers: range) -> list[Recording]:
    paths = [data() / "openbci-xdf" / f"subjA_{number:03}.xdf" for number in numbers]
    return [only(read(path, ReadOptions(channel_names=tuple(SITES))), SITES) for path in paths]


def model_of(runs: list[Recording]) -> fewtrode.Model:
    config = {"labels": {"end": LABELLING.end}}
    return fewtrode.calibrate(runs, LABELLING.labels, config=config, jobs=1)


def banded(run: Recording, stride: int) -> list[peers.Windows]:
    spans, classes = spans_of(run, LABELLING), list(LABELLING.labels.values())
    level = replace(run, data=run.data - run.data[0])  # or the offset would ring in the filter
    return [peers.windows(level, spans, classes, stride, band) for band in BANDS]


def tangent(covariances: Array, means: Array) -> Array:
    white = invsqrtm(means)
    return tangent_space(white @ covariances @ white, np.eye(covariances.shape[-1]))


def running_means(covariances: Array) -> Array:
    """The Riemannian mean of the run so far, renewed four times a second."""
    means = [covariances[0]]
    for count, matrix in enumerate(covariances[4::4], 2):
        means.append(geodesic_riemann(means[-1], matrix, 1 / count))
    return np.repeat(means, 4, 0)[: len(covariances)]


def recentred_peer(train: list[Recording], tests: list[Recording]) -> list[float]:
    taught = [banded(run, 4) for run in train]
    features = np.concatenate(
        [
            np.hstack([tangent(b.covariances, mean_riemann(b.covariances)) for b in r])
            for r in taught
        ]
    )
    labels = np.concatenate([run[0].labels for run in taught])
    logistic = LogisticRegression(max_iter=1000).fit(features[labels >= 0], labels[labels >= 0])
    found = []
    for bands in (banded(run, 1) for run in tests):
        each = [tangent(band.covariances, running_means(band.covariances)) for band in bands]
        scores, due = logistic.decision_function(np.hstack(each)), bands[0].numbers % 8 == 0
        decided = [scores[max(at - 7, 0) : at + 1].mean(0).argmax() for at in np.flatnonzero(due)]
        found.append(peers.balanced_accuracy(np.array(decided), bands[0].labels[due]))
    return found


def one_way(first: range, second: range) -> dict[str, list[float]]:
    quiet()
    old, new = day(first), day(second)
    model = model_of(old)
    updated, alone = fewtrode.update(model, only(new[0], model.electrodes)), model_of(new[:1])
    cold = [accuracy(model, run) for run in new]
    return {
        "re-centred pyRiemann, 11 electrodes": recentred_peer(old, new),
        "fewtrode, at most 8 electrodes": cold,
        "the same with --no-adapt": [accuracy(model.tuned(adapt=False), run) for run in new],
        "check: share of runs that fit": [fewtrode.check(model, run)["fits"] for run in new],
        "runs 2 to 5: without an update": cold[1:],
        "runs 2 to 5: updated with run 1": [accuracy(updated, run) for run in new[1:]],
        "runs 2 to 5: calibrated on run 1 alone": [accuracy(alone, run) for run in new[1:]],
        "the update's forecast": [updated.expected_accuracy],
    }


def show_days() -> None:
    ways = Parallel(-1)(delayed(one_way)(*days) for days in (DAYS, DAYS[::-1]))
    rows = []
    for name in ways[0]:
        there, back = (100.0 * np.array(way[name]) for way in ways)
        both = np.r_[there, back]
        rows.append([name, there.mean(), back.mean(), both.mean(), both.min()])
    print_table(["", "day 1 to 2", "day 2 to 1", "mean", "worst run"], rows)


def newcomer(at: int) -> list[float]:
    """The first five trials of each class come from run 1, and the other runs are the test."""
    quiet()
    tasks = motor_tasks()[:5]
    task, (first, *tests) = tasks[at], read_all(tasks[at].files)
    others = [run for other in tasks if other is not task for run in read_all(other.files)]
    cues = [[m for m in first.markers if m.text == text][:5] for text in task.labels]
    stop = max(own[-1].onset for own in cues) + task.duration + 1
    kept = [m for m in first.markers if m.text not in task.labels or any(m in own for own in cues)]
    ten = replace(
        first,
        data=first.data[: round(stop * first.rate)],
        markers=[m for m in kept if m.onset < stop],
    )
    borrowed = calibrated(task, others, config=NO_FORECAST)
    updated = fewtrode.update(borrowed, only(ten, borrowed.electrodes))
    models = (calibrated(task, [ten], config=NO_FORECAST), borrowed, updated)
    return [np.mean([accuracy(model, run) for run in tests]) for model in models]


def show_newcomer() -> None:
    found = 100 * np.array(Parallel(-1)(delayed(newcomer)(at) for at in range(5)))
    names = [
        "ten trials alone",
        "the four others' model",
        "that model, updated with the ten trials",
    ]
    rows = [[name, each.mean(), each.min()] for name, each in zip(names, found.T, strict=True)]
    print_table(["", "mean of 5 people", "worst"], rows)


if __name__ == "__main__":
    shows = {"days": show_days, "newcomer": show_newcomer}
    for name in sys.argv[1:] or shows:
        shows[name]()
