"""How calibration scales: against the peer, with the recording's length, and over a cluster.

python benchmarks/scale.py peer | length | memory [.fif] [.edf] [.xdf] | cluster
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import peers
from tasks import motor_tasks, print_table, quiet, simulated

import fewtrode
from fewtrode.calibration.comparison.comparison import Comparison, Plan
from fewtrode.calibration.parallel.workers import Workers, one_thread
from fewtrode.recordings.labels.spans import spans_of
from fewtrode.recordings.reading import read_all

STUDY_SIZE, EMPTY_TASKS = 109, 500


def seconds(work: Callable[[], object], rounds: int = 3) -> float:
    """The best of some rounds."""
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def peer() -> None:
    """Both fit once for each run left out, decode that run, and fit once more on all runs."""
    task = next(task for task in motor_tasks() if task.name == "eegmmidb S001 R06")
    runs, labelling = read_all(task.files), task.config().labels

    def theirs() -> None:
        spans, classes = [spans_of(run, labelling) for run in runs], list(task.labels)
        every = [peers.windows(*pair, classes, 1) for pair in zip(runs, spans, strict=True)]
        peers.left_out(every, 8)
        peers.fit(peers.tangent_space(8), [peers.Windows(*(p[::4] for p in run)) for run in every])

    with one_thread():
        ours, other = (
            seconds(lambda: fewtrode.calibrate(runs, task.labels, jobs=1)),
            seconds(theirs),
        )
    print_table(
        ["fewtrode (s)", "ElectrodeSelection(8) + tangent space (s)", "ratio"],
        [[ours, other, f"{ours / other:.2f}"]],
    )


def length() -> None:
    runs = [[simulated(64, 250, span, seed) for seed in (1, 2, 3)] for span in (120, 1200)]
    short, long = (seconds(partial(fewtrode.calibrate, each, jobs=1), 2) for each in runs)
    print_table(["6 minutes (s)", "60 minutes (s)", "ratio"], [[short, long, long / short]])


def memory() -> None:
    command, rows = [sys.executable, "-m", "fewtrode"], []
    for suffix in sys.argv[2:] or (".fif", ".edf", ".xdf"):
        with tempfile.TemporaryDirectory() as folder:
            path, size = Path(folder) / f"hour{suffix}", "--channels 128 --rate 1000 --seconds 3600"
            subprocess.run([*command, "simulate", "-o", path, *size.split()], check=True)
            began, labels = time.perf_counter(), ["--label", "left", "--label", "right"]
            child = subprocess.Popen([*command, "calibrate", path, *labels, "-o", f"{path}.model"])
            _, child.returncode, usage = os.wait4(child.pid, 0)
            assert child.returncode == 0
            rows.append([suffix, round(time.perf_counter() - began), usage.ru_maxrss / 2**20])
    print_table(["an hour of 128 channels at 1 kHz", "seconds", "peak memory (GB)"], rows)


def _nothing(shared: object, item: int) -> int:
    return item


def _run_all(workers: Workers, tasks: list[tuple[None, int]]) -> list[int]:
    return list(workers.run(_nothing, tasks))


def cluster() -> None:
    """The default preset on the eight eegmmidb tasks, each as one person."""
    from distributed import LocalCluster

    tasks = [task for task in motor_tasks() if task.name.startswith("eegmmidb")]
    people = {task.name: partial(read_all, task.files) for task in tasks}

    def study(**flags: str) -> None:
        Comparison(people, [tasks[0].config(**flags)], Plan(random_draws=0, unify=False)).run()

    alone = seconds(study, 1)
    reading = seconds(lambda: list(Comparison(people, [tasks[0].config()], Plan())._studies()), 1)
    rows = [["no cluster, one process", alone, "1.00", ""]]
    for count in (1, 2):
        with LocalCluster(
            n_workers=count, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as local:
            took = seconds(partial(study, scheduler=local.scheduler_address), 2)
            with Workers(scheduler=local.scheduler_address) as workers:
                empty = [(None, at) for at in range(EMPTY_TASKS)]
                overhead = seconds(partial(_run_all, workers, empty)) / EMPTY_TASKS
        rows.append([f"{count} Dask worker(s)", took, f"{alone / took:.2f}", 1000 * overhead])
    print_table(["", "seconds", "speed-up", "ms a task"], rows)

    # The client reads and measures each person itself, and the scheduler handles every task.
    serial = STUDY_SIZE * (reading / len(tasks) + 3 * overhead)
    shared = STUDY_SIZE * (alone - reading) / len(tasks)
    counts = (1, 8, 32, 128)
    estimate = [f"{STUDY_SIZE} people (s)", *(round(serial + shared / n) for n in counts)]
    print_table(["workers", *map(str, counts)], [estimate])


if __name__ == "__main__":
    quiet()
    {"peer": peer, "length": length, "memory": memory, "cluster": cluster}[sys.argv[1]]()
