"""The default decoder against pyRiemann: calibrate on all runs but the last, test on the last.

python benchmarks/accuracy.py peers | ablation | tables | honesty
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import peers
from tasks import (
    Task,
    by_data_set,
    calibrated,
    each_task,
    print_table,
    quiet,
    table_task,
)

import fewtrode
from fewtrode.calibration.fitting import Effort, freeze, select
from fewtrode.calibration.rules.trainers import EvidenceTrainer
from fewtrode.calibration.scoring.outcomes import outcome_of
from fewtrode.calibration.study import Study, prepare
from fewtrode.calibration.trainers import Examples, Trainer
from fewtrode.recordings.labels.spans import spans_of
from fewtrode.recordings.reading import read_all
from fewtrode.recordings.recording import Recording
from fewtrode.runtime.base.arrays import Array, Part
from fewtrode.runtime.model.classifiers import scores_of
from fewtrode.runtime.model.rules.evidence import Evidence

ABLATIONS: dict[str, dict[str, Any]] = {
    "the default": {},
    "without adaptation": {"decision": {"adapt": False}},
    "without the pause state": {"decision": {"pause_state": False}},
    "the plain vote, no evidence filter": {"decision": {"rule": "vote"}},
    "without spare electrodes": {"search": {"spare": 0}},
    "without down-weighting artefacts": {"classifier": {"robust": False}},
    "without focusing the weights": {"classifier": {"focus": 0}},
    "without the position prior": {"search": {"prior": 0}},
    "without dropping a weak band": {"search": {"weakest_band": 0}},
    "one band, 8-30 Hz": {"features": {"bands": [[8, 30]]}},
    "at most 4 electrodes": {"search": {"max_channels": 4}},
    "8 random electrodes": {"search": {"method": "random"}},
}


class Logistic(Trainer):
    """The peer's classifier, in the form that our evidence filter is fitted around."""

    def fit(self, examples: Examples, seed: int) -> Part:
        fitted = peers.tangent_space()[-1].fit(examples.features, examples.classes)
        weights, bias = fitted.coef_.T / 2, fitted.intercept_ / 2
        return Part(
            "linear", arrays={"weights": np.hstack([-weights, weights]), "bias": np.r_[-bias, bias]}
        )


def filtered_peer(
    study: Study, pipeline: Any, train: list[peers.Windows], features: Array, test: peers.Windows
) -> float:
    """The full-cap peer, with our evidence filter and adaptation in place of its vote."""
    dataset = study.dataset
    rows = np.flatnonzero(dataset.label >= 0)
    places = zip(dataset.file[rows], dataset.number[rows], strict=True)
    matrices = [
        train[file].covariances[np.searchsorted(train[file].numbers, number)]
        for file, number in places
    ]
    taught = Examples(
        pipeline[:-1].transform(np.array(matrices)),
        dataset.label[rows],
        dataset.file[rows],
        dataset.span[rows],
    )
    rule = Evidence(EvidenceTrainer().fit(dataset, rows, taught, Logistic(), 0), 2, 0.5)
    scores, due = (
        scores_of(Logistic().fit(taught, 0), features),
        np.flatnonzero(test.numbers % 8 == 0),
    )
    decided = np.array([rule.decide(scores[max(at - 7, 0) : at + 1]).argmax() for at in due])
    return peers.balanced_accuracy(decided, test.labels[due])


def against_peers(task: Task) -> list[float]:
    quiet()
    *train, test = read_all(task.files)
    study = prepare(train, task.config())
    classes, labelling = study.dataset.classes, study.config.labels
    taught = [peers.windows(run, spans_of(run, labelling), classes, 4) for run in train]
    tested = peers.windows(test, spans_of(test, labelling), classes, 1)
    row = []
    for channels in (None, 8, 4):
        pipeline = peers.fit(peers.tangent_space(channels), taught)
        features = pipeline[:-1].transform(tested.covariances)
        row.append(peers.voted(pipeline[-1].decision_function(features), tested))
        if channels is None:
            row.append(filtered_peer(study, pipeline, taught, features, tested))
    models = [
        calibrated(task, train, **how) for how in ({}, {"max_channels": 4}, {"config": "psd"})
    ]
    return [
        *row,
        *(fewtrode.evaluate(model, test)["balanced_accuracy"] for model in models),
        models[0].expected_accuracy,
    ]


def show_peers() -> None:
    names = [
        "tangent space + logistic, all channels",
        "the same with our evidence filter",
        "ElectrodeSelection(8) first",
        "ElectrodeSelection(4) first",
        "fewtrode, at most 8 electrodes",
        "fewtrode, at most 4 electrodes",
        "fewtrode, preset psd",
        "the forecast, at most 8 electrodes",
    ]
    print_table(
        ["decoder", "ds003810", "eegmmidb", "all 13"], by_data_set(names, each_task(against_peers))
    )


def peer_left_out(task: Task) -> list[float]:
    quiet()
    runs, labelling = read_all(task.files), task.config().labels
    classes = list(task.labels.values())
    every = [peers.windows(run, spans_of(run, labelling), classes, 1) for run in runs]
    return [np.mean(peers.left_out(every, channels)) for channels in (None, 8, 4)]


def ablate(task: Task) -> list[float]:
    """Each run is left out in turn, which is less noisy than one test run."""
    quiet()
    runs, row, selections = read_all(task.files), [], {}
    for changes in ABLATIONS.values():
        study, accuracies = prepare(runs, task.config(changes)), []
        config = study.config
        for file, run in enumerate(runs):
            rows, key = (
                np.flatnonzero(study.dataset.file != file),
                (file, config.features, config.search),
            )
            selections[key] = selections.get(key) or select(study, config, rows, Effort())
            outcome = outcome_of(
                freeze(study, config, rows, selections[key]), run, study.spans[file]
            )
            accuracies.append(peers.balanced_accuracy(outcome.decided, outcome.truth))
        row.append(np.mean(accuracies))
    return row


def show_ablation() -> None:
    rows = by_data_set(list(ABLATIONS), each_task(ablate))
    names = ["peer, all channels", "peer, ElectrodeSelection(8)", "peer, ElectrodeSelection(4)"]
    rows += by_data_set(names, each_task(peer_left_out))
    print_table(["decoder", "ds003810", "eegmmidb", "all 13"], rows)


def show_tables() -> None:
    rows = []
    for subject in (1, 2):
        *train, test = table_task(subject).files
        model = fewtrode.calibrate(train, max_features=4, jobs=1)
        scores, plain = (
            fewtrode.evaluate(each, test) for each in (model, model.tuned(rule="vote"))
        )
        rows.append(
            [subject, 100 * scores["accuracy"], scores["switching_delay"], 100 * plain["accuracy"]]
        )
    rows.append(["mean", *np.mean([row[1:] for row in rows], axis=0)])
    print_table(["subject", "accuracy", "median switching delay (s)", "with the plain vote"], rows)


def shuffled(run: Recording, task: Task, rng: np.random.Generator) -> Recording:
    texts = iter(
        rng.permutation([marker.text for marker in run.markers if marker.text in task.labels])
    )
    return replace(
        run,
        markers=[
            m._replace(text=str(next(texts))) if m.text in task.labels else m for m in run.markers
        ],
    )


def honesty(task: Task) -> list[float]:
    quiet()
    train = read_all(task.files[:-1])
    rng = np.random.default_rng(list(task.name.encode()))
    forecasts = [
        calibrated(task, [shuffled(run, task, rng) for run in train]).summary()["forecast"]
        for _ in range(3)
    ]
    return [
        np.mean([f["balanced_accuracy"] for f in forecasts]),
        np.mean([not f["above_chance"] for f in forecasts]),
    ]


def show_honesty() -> None:
    names = [
        "forecast with labels shuffled by span",
        "share of those with the warning",
    ]
    print_table(
        ["percent", "ds003810", "eegmmidb", "all 13"], by_data_set(names, each_task(honesty))
    )


if __name__ == "__main__":
    quiet()
    shows = {
        "peers": show_peers,
        "ablation": show_ablation,
        "tables": show_tables,
        "honesty": show_honesty,
    }
    for name in sys.argv[1:] or shows:
        shows[name]()
