"""What the benchmarks run on: public data sets in FEWTRODE_DATA, and simulated people."""

import logging
import os
import platform
import sys
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

import fewtrode
from fewtrode.calibration.config import Config, load_config
from fewtrode.recordings.recording import Recording
from fewtrode.simulators.packets import simulate_recording
from fewtrode.simulators.person import Subject


class Task(NamedTuple):
    name: str
    files: list[Path]
    labels: dict[str, str]
    duration: float | None = None

    def config(self, source: Any = None, **flags: Any) -> Config:
        labels = {"labels": self.labels, "duration": self.duration}
        return load_config(source, {"labels": labels, "jobs": 1, **flags})


def data() -> Path:
    if "FEWTRODE_DATA" not in os.environ:
        sys.exit("Set FEWTRODE_DATA to the folder of recordings; docs/benchmarks.md lists them.")
    return Path(os.environ["FEWTRODE_DATA"])


def motor_tasks() -> list[Task]:
    """Five people of ds003810, and four tasks for each of two people of eegmmidb."""
    grasp = {"OVTK_GDF_Right": "grasp", "OVTK_GDF_Tongue": "rest"}
    tasks = [
        Task(f"ds003810 sub-0{n}", sorted((data() / "ds003810").glob(f"sub-0{n}_*.edf")), grasp, 4)
        for n in range(2, 7)
    ]
    for person in ("S001", "S003"):
        for first in range(3, 7):
            files = [data() / "eegmmidb" / f"{person}R{first + 4 * n:02}.edf" for n in range(3)]
            tasks.append(Task(f"eegmmidb {person} R{first:02}", files, {"T1": "T1", "T2": "T2"}))
    return tasks


def table_task(subject: int) -> Task:
    """Data Set V: the training files, then the test file."""
    folder = data() / "bci3-v"
    files = [
        *sorted(folder.glob(f"train_subject{subject}_*")),
        *folder.glob(f"test_subject{subject}_*"),
    ]
    return Task(f"Data Set V subject {subject}", files, {})


@cache
def simulated(
    channels: int, rate: float, seconds: float = 96, seed: int = 1, kind: Any = "eeg"
) -> Recording:
    return simulate_recording(Subject(kind, n_channels=channels, rate=rate), seconds, seed)


def simulated_model(
    channels: int, rate: float, kind: str = "eeg", config: Any = None, **options: Any
) -> fewtrode.Model:
    runs = [simulated(channels, rate, seed=seed, kind=kind) for seed in (1, 2)]
    return fewtrode.calibrate(
        runs, config={"validation": {"folds": 0}, **(config or {})}, **options
    )


def quiet() -> None:
    logging.getLogger("fewtrode").setLevel(logging.ERROR)


def print_table(header: list[str], rows: list[list[Any]]) -> None:
    """As Markdown, to paste into the docs."""
    print()
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(f"{c:.1f}" if isinstance(c, float) else str(c) for c in row) + " |")
    print(
        f"\n{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}",
        flush=True,
    )


def calibrated(task: Task, runs: list[Recording], **options: Any) -> fewtrode.Model:
    return fewtrode.calibrate(runs, task.labels, duration=task.duration, jobs=1, **options)


def accuracy(model: fewtrode.Model, run: Recording) -> float:
    return fewtrode.evaluate(model, run)["balanced_accuracy"]


def each_task(function: Any) -> list[Any]:
    return Parallel(-1)(delayed(function)(task) for task in motor_tasks())


def by_data_set(names: list[str], results: list[list[float]]) -> list[list[Any]]:
    table = 100 * np.array(results)
    return [
        [name, np.nanmean(column[:5]), np.nanmean(column[5:]), np.nanmean(column)]
        for name, column in zip(names, table.T, strict=True)
    ]
