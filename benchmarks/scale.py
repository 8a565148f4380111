"""How calibration scales: against the peer, with the recording's length, and over a cluster.

python benchmarks/scale.py peer | length | cluster
"""

import logging
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import peers
from tasks import Task, motor_tasks, print_table, quiet, simulated

import fewtrode
from fewtrode.calibration.comparison.comparison import Comparison, Plan
from fewtrode.calibration.comparison.people import Files
from fewtrode.calibration.parallel.workers import one_thread
from fewtrode.recordings.labels.spans import spans_of
from fewtrode.recordings.reading import read_all
from fewtrode.recordings.recording import Recording


def seconds(work: Callable[[], object], rounds: int = 3) -> float:
    """The best of some rounds."""
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def peer_calibration(runs: list[Recording], task: Task) -> None:
    """Fit once for each run left out, decode that run, and fit once more on all runs."""
    spans, classes = [spans_of(run, task.config().labels) for run in runs], list(task.labels)
    every = [peers.windows(*pair, classes, 1) for pair in zip(runs, spans, strict=True)]
    peers.left_out(every, 8)
    peers.fit(peers.tangent_space(8), [peers.Windows(*(p[::4] for p in run)) for run in every])


def peer() -> None:
    task = next(task for task in motor_tasks() if task.name == "eegmmidb S001 R06")
    runs = read_all(task.files)
    with one_thread():
        ours = seconds(lambda: fewtrode.calibrate(runs, task.labels, jobs=1))
        other = seconds(partial(peer_calibration, runs, task))
    print_table(
        ["fewtrode (s)", "ElectrodeSelection(8) + tangent space (s)", "ratio"],
        [[ours, other, f"{ours / other:.2f}"]],
    )


def length() -> None:
    runs = [[simulated(64, 250, span, seed) for seed in (1, 2, 3)] for span in (120, 1200)]
    short, long = (seconds(partial(fewtrode.calibrate, each, jobs=1), 2) for each in runs)
    print_table(["6 minutes (s)", "60 minutes (s)", "ratio"], [[short, long, long / short]])


def compare(tasks: list[Task], **flags: object) -> None:
    quiet()
    people = {task.name: Files(task.files) for task in tasks}
    Comparison(people, [tasks[0].config(**flags)], Plan(random_draws=0, unify=False)).run()


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """The seconds that it takes, and how many of them this process works."""
    began, worked = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - began, time.process_time() - worked


def cluster() -> None:
    """The default preset on the eight eegmmidb tasks, each as one person."""
    from distributed import SubprocessCluster

    tasks = [task for task in motor_tasks() if task.name.startswith("eegmmidb")]
    dask = SubprocessCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.ERROR,
    )
    with dask, ProcessPoolExecutor(2, get_context("spawn")) as pool:
        ways: dict[str, Callable[[], object]] = {
            "one process": partial(compare, tasks),
            "--jobs 2": partial(compare, tasks, jobs=2),
            "2 Dask workers": partial(compare, tasks, scheduler=dask.scheduler_address),
            # What this computer's two cores give when nothing is shared or sent.
            "two separate runs": lambda: list(pool.map(compare, [tasks[::2], tasks[1::2]])),
        }
        # They take turns, so they share any change of load.
        rounds = [{name: timed(way) for name, way in ways.items()} for _ in range(3)]
    found = {name: min(each[name] for each in rounds) for name in ways}
    alone, work = found["one process"]
    rows = [
        [name, took, f"{alone / took:.2f}", f"{own / work:.1%}"]
        for name, (took, own) in found.items()
    ]
    print_table(["", "seconds", "speed-up", "the client's share of the work"], rows)


if __name__ == "__main__":
    quiet()
    {"peer": peer, "length": length, "cluster": cluster}[sys.argv[1]]()
