"""The published presets: their time at the papers' parameters, and the paper's Table 8.

python benchmarks/presets.py time [PRESET...] | table8 | subset
"""

import sys
import time
import timeit
from itertools import combinations, islice, product

import mne
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from tasks import motor_tasks, print_table, quiet, table_task

import fewtrode
from fewtrode.calibration.objectives import subset_objective
from fewtrode.calibration.study import prepare
from fewtrode.calibration.workers import one_thread
from fewtrode.recordings.reading import read_all

PUBLISHED = ["fuzzy-gmdh", "tree-eda", "nsga2-filter", "gnmm", "wavelet-forest"]


def times() -> None:
    task, rows = motor_tasks()[0], []
    for preset in sys.argv[2:] or PUBLISHED:
        started = time.perf_counter()
        model = fewtrode.calibrate(
            task.files, task.labels, duration=task.duration, config=preset, jobs=2
        )
        evaluations = model.summary()["search"]["evaluations"]
        rows.append(
            [
                preset,
                round(time.perf_counter() - started),
                evaluations,
                len(model.electrodes),
                100 * model.expected_accuracy,
            ]
        )
        print(rows[-1], file=sys.stderr)
    print_table(
        ["preset", "seconds", "evaluations in the final search", "electrodes", "forecast"], rows
    )


def table8() -> None:
    rows = []
    pairs = [(*pair, None) for pair in product(("statistic", "fuzzy"), ("order", "gmdh"))]
    for criterion, selection, most in [*pairs, ("fuzzy", "gmdh", 4)]:
        row = [f"{criterion} + {selection}" + (f", at most {most}" if most else "")]
        for subject in (1, 2):
            *train, test = table_task(subject).files
            search = {"criterion": criterion, "selection": selection}
            config = {"preset": "fuzzy-gmdh", "search": search, "validation": {"folds": 0}}
            model = fewtrode.calibrate(train, config=config, max_features=most, jobs=1)
            row.append(
                f"{100 * fewtrode.evaluate(model, test)['accuracy']:.1f} ({model.n_features})"
            )
        rows.append(row)
    print_table(["method", "subject 1", "subject 2"], rows)


def subset() -> None:
    """Both score 8 channels of the same 160 one-second windows, with 4 filters and 5 folds."""
    task = motor_tasks()[0]
    features = {"family": "csp", "bands": [[8, 30]], "projections": 2, "statistics": ["log_power"]}
    study = prepare(
        read_all(task.files), task.config({"features": features, "classifier": {"robust": False}})
    )
    dataset, channels = study.dataset, tuple(range(8))
    rows = dataset.labelled(np.arange(len(dataset.label)), 160)
    objective = subset_objective(dataset, rows, study.config.classifier, 5, 0, squared=False)
    # The peer gets its windows filtered, so neither side pays for that.
    windows, labels = dataset.take(rows, channels)[:, :, 0].astype(np.float64), dataset.label[rows]
    peer = make_pipeline(mne.decoding.CSP(4), LinearDiscriminantAnalysis())
    mne.set_log_level("error")
    with one_thread():
        alone = min(timeit.repeat(lambda: objective(dataset, channels), number=200, repeat=7)) / 200
        population = list(islice(combinations(range(15), 8), 200))
        ours = min(timeit.repeat(lambda: objective.many(population), number=1, repeat=7)) / 200
        theirs = min(
            timeit.repeat(lambda: cross_val_score(peer, windows, labels, cv=5), number=1, repeat=7)
        )
    costs = {
        "MNE's CSP": theirs,
        "fewtrode, in a population of 200": ours,
        "fewtrode, alone": alone,
    }
    rows = [[name, f"{1000 * cost:.2f}", round(theirs / cost)] for name, cost in costs.items()]
    print_table(["", "ms a subset", "times faster"], rows)


if __name__ == "__main__":
    quiet()
    {"time": times, "table8": table8, "subset": subset}[sys.argv[1]]()
