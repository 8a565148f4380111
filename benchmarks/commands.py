"""Commands within a budget: on the 13 tasks with rest as idle, and in long simulated rest.

python benchmarks/commands.py tasks | rest
"""

import sys
from dataclasses import replace
from typing import Any

import numpy as np
import peers
from joblib import Parallel, delayed
from tasks import Task, calibrated, each_task, print_table, quiet

import fewtrode
from fewtrode.calibration.rules import firing
from fewtrode.calibration.scoring.commands import Stretch, tally
from fewtrode.recordings.labels.spans import spans_of
from fewtrode.recordings.reading import read_all
from fewtrode.recordings.recording import Recording
from fewtrode.simulators.packets import simulate_recording
from fewtrode.simulators.person import Subject

BUDGET, PERIOD, REST_SECONDS = 2.0, 0.5, 600
FIGURES = {"hits": 100, "wrong": 100, "false_per_minute": 1, "median_delay": 1}


def peer(task: Task, runs: list[Recording]) -> list[dict[str, Any]]:
    """Tangent space on all channels, with and without our margin over other commands.

    Its settings are chosen as ours are, on left-out runs, but need not hold in long rest.
    """
    labelling = replace(task.config().labels, idle=True)
    classes = list(dict.fromkeys([*task.labels.values(), "idle"]))
    idle, spans = classes.index("idle"), [spans_of(run, labelling) for run in runs]
    every = [peers.windows(run, own, classes, 1) for run, own in zip(runs, spans, strict=True)]

    def heard(test: int, train: list[int]) -> firing.Heard:
        pipeline = peers.tangent_space().set_params(logisticregression__class_weight="balanced")
        peers.fit(pipeline, [peers.Windows(*(part[::4] for part in every[at])) for at in train])
        each, run = pipeline.predict_proba(every[test].covariances), runs[test]
        due = np.flatnonzero(every[test].numbers % 8 == 0)
        means = np.array([each[max(at - 7, 0) : at + 1].mean(0) for at in due])
        asked = [
            (span.start / run.rate, span.stop / run.rate, classes.index(span.label))
            for span in spans[test]
            if span.label != "idle"
        ]
        stretch = Stretch(0, run.seconds, asked, every[test].numbers[due] / 16)
        return firing.Heard(stretch, means, np.where(means.argmax(1) == idle, -1, means.argmax(1)))

    *train, last = range(len(runs))
    plain = [heard(at, [k for k in train if k != at]) for at in (*train, last)]
    return [_tuned([firing.heard_of(*each, idle) for each in plain]), _tuned(plain)]


def _tuned(runs: list[firing.Heard]) -> dict[str, Any]:
    *left_out, tested = runs
    trial = firing.try_settings(left_out, PERIOD)
    chosen = trial.settings[firing.best_setting(trial, BUDGET)]
    return tally(tested.stretch, firing.fired(tested, [chosen], PERIOD)).figures()


def both(task: Task) -> list[dict[str, Any]]:
    quiet()
    labels = {marker: "idle" if name == "rest" else name for marker, name in task.labels.items()}
    task, runs = task._replace(labels=labels), read_all(task.files)
    model = calibrated(task, runs[:-1], false_per_minute=BUDGET)
    ours = fewtrode.evaluate(model, runs[-1])["commands"]
    return [*peer(task, runs), ours, model.summary()["forecast"]["commands"]]


def show_tasks() -> None:
    theirs, theirs_plain, ours, forecasts = zip(*each_task(both), strict=True)
    shown = {
        "tangent space, all channels": theirs,
        "the same, with no margin over other commands": theirs_plain,
        "fewtrode": ours,
        "on ds003810": ours[:5],
        "on eegmmidb": ours[5:],
        "its forecast": forecasts,
    }
    rows = []
    for name, tasks in shown.items():
        table = np.array([[task[key] for key in FIGURES] for task in tasks], float)
        means = np.nanmean(table, 0) * list(FIGURES.values())
        rows.append([name, *means, int((table[:, 2] > 6).sum())])
    header = ["", "hits (%)", "wrong (%)", "false a minute", "median delay (s)", "tasks above 6"]
    print_table(header, rows)
    errors = [abs(a["hits"] - b["hits"]) for a, b in zip(ours, forecasts, strict=True)]
    print(f"A task's forecast of hits is off by {100 * np.mean(errors):.1f} points on average.")


def at_rest(seed: int) -> list[float]:
    """A person with no effect at all is at rest, whatever the cues say."""
    quiet()
    person = Subject(n_channels=16)
    *train, test = (simulate_recording(person, 240, 10 * seed + run) for run in range(3))
    model = fewtrode.calibrate(train, false_per_minute=BUDGET, jobs=1)
    resting = simulate_recording(replace(person, effect=0.0), REST_SECONDS, 10 * seed + 3)
    fired = sum(decision.command is not None for decision in fewtrode.decode(model, resting))
    return [100 * fewtrode.evaluate(model, test)["commands"]["hits"], fired * 60 / REST_SECONDS]


def show_rest() -> None:
    found = np.array(Parallel(-1)(delayed(at_rest)(seed) for seed in range(1, 6)))
    rows = [["mean of 5", *found.mean(0)], ["worst", found[:, 0].min(), found[:, 1].max()]]
    print_table(["", "hits (%)", "false a minute, over 10 minutes of rest"], rows)


if __name__ == "__main__":
    shows = {"tasks": show_tasks, "rest": show_rest}
    for name in sys.argv[1:] or shows:
        shows[name]()
