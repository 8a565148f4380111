"""The published presets: their time, their accuracy side by side, and a paper's own tables.

python benchmarks/presets.py time [PRESET...] | table5 | table8 | subset | compare
"""

import subprocess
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
from fewtrode.calibration.parallel.workers import one_thread
from fewtrode.calibration.search.objectives import examples, subset_objective
from fewtrode.calibration.study import prepare
from fewtrode.recordings.reading import read_all

TABLE_5 = {2: [2, 26, 1, 25, 74, 27, 3, 14, 73, 13], 3: [3, 74, 39, 4, 73, 27, 25, 1, 86, 26]}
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


def compare() -> None:
    """`fewtrode compare`, with each of the 13 tasks as a person."""
    tasks = motor_tasks()
    flags = {f"--label={marker}={label}" for task in tasks for marker, label in task.labels.items()}
    people = [f"--person={task.name}={','.join(map(str, task.files))}" for task in tasks]
    options = ["--duration=4", "--last", "--random=3", "--budget=20"]
    subprocess.run(
        [sys.executable, "-m", "fewtrode", "compare", *sorted(flags), *people, *options], check=True
    )


def table5() -> None:
    """How many of the paper's ten best features by the fuzzy criterion are among our ten."""
    rows = []
    for subject, theirs in TABLE_5.items():
        task = table_task(subject)
        study = prepare(
            read_all([f for f in task.files if "train" in f.name]), task.config("fuzzy-gmdh")
        )
        dataset, config = study.dataset, study.config
        pool = examples(
            dataset, np.arange(len(dataset.label)), dataset.stats.reshape(-1, 96).astype(float)
        )
        ours = [feature + 1 for feature in config.search.rank(pool, config.classifier)[0][:10]]
        rows.append(
            [
                subject,
                *(" ".join(map(str, each)) for each in (ours, theirs)),
                len({*ours} & {*theirs}),
            ]
        )
    print_table(["subject", "ours", "the paper's", "shared"], rows)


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
    {"time": times, "table5": table5, "table8": table8, "subset": subset, "compare": compare}[
        sys.argv[1]
    ]()
