"""Parallel work through joblib: here, in local processes, or on a Dask cluster."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController

from fewtrode.calibration.parallel import cluster
from fewtrode.calibration.parallel.heap import reusing_memory

S = TypeVar("S")
C = TypeVar("C")
R = TypeVar("R")
WORTH_STARTING = 3.0  # seconds of work done or ahead before processes are worth their imports
WORTH_SENDING = 0.15  # seconds of work in a batch
WORTH_THREADS, FEWEST_A_THREAD = 0.01, 4  # seconds of work in a batch; items


@cache
def _pools() -> Any:
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """The matrices are small, and the last bit of a sum depends on how many threads share it."""
    with _pools().limit(limits=1):
        yield


def _chunk(function: Callable[[S, C], R], shared: S, items: Sequence[C], seconds: float) -> list[R]:
    """As many results as fit in the time, and at least one."""
    if isinstance(shared, cluster.Held):
        with reusing_memory():
            return _chunk(function, shared.value(), items, seconds)
    deadline, results = time.monotonic() + seconds, []
    with one_thread():
        for item in items:
            results.append(function(shared, item))
            if time.monotonic() > deadline:
                break
    return results


def _numbered(at: int, function: Callable[[S, C], R], shared: S, item: C) -> tuple[int, R]:
    with one_thread():
        return at, function(shared, item)


class Workers:
    def __init__(self, jobs: int | None = 1, scheduler: str | None = None) -> None:
        self._jobs = joblib.effective_n_jobs(jobs or -1)
        self._stack = ExitStack()
        self._client = self._stack.enter_context(cluster.connect(scheduler)) if scheduler else None
        self._parallel: Any = None
        self._sent: object = None  # what tasks are given for the shared data
        self._worked = 0.0
        self._each_batched = 0.0  # seconds an item, when last timed
        self._slow = False  # whether the last items took so long that none need be timed here

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    @property
    def count(self) -> int:
        return max(1, sum(self._client.nthreads().values())) if self._client else self._jobs

    @property
    def remote(self) -> bool:
        return self._client is not None

    def _pool(self, **options: Any) -> Any:
        if not self._client:
            return joblib.Parallel(self._jobs, batch_size=1, **options)
        with joblib.parallel_config(backend="dask", client=self._client) as config:
            # Told of a single thread, joblib would run the tasks here, where their data is not.
            config["backend"].effective_n_jobs = lambda n_jobs: max(2, self.count)
            return joblib.Parallel(-1, batch_size=1, **options)

    def score(
        self, function: Callable[[S, C], R], shared: S, items: Sequence[C], seconds: float
    ) -> dict[int, R]:
        """Many small results, by position. Those that the time did not allow are missing.

        `shared` must be the same object in every call.
        """
        started = time.monotonic()
        first = (
            [] if self._parallel and self._slow else _chunk(function, shared, items[:1], seconds)
        )
        ahead = (time.monotonic() - started) * (len(items) - 1) if first else WORTH_STARTING
        results, rest = dict(enumerate(first)), range(len(first), len(items))
        if not rest or (first and time.monotonic() - started > seconds):
            return results
        ready = (
            self._parallel
            or self._client
            or (self._worked + ahead > WORTH_STARTING and seconds > 2 * WORTH_STARTING)
        )
        lanes = min(self.count, len(rest)) if ready and ahead > WORTH_SENDING else 1
        seconds -= time.monotonic() - started
        if lanes == 1:
            results |= zip(
                rest, _chunk(function, shared, items[len(first) :], seconds), strict=False
            )
        else:
            if not self._parallel:
                self._parallel, self._sent = self._stack.enter_context(self._pool()), shared
                if self._client:
                    sending = cluster.on_every_worker(self._client, shared)
                    self._sent = self._stack.enter_context(sending)
            parts = [rest[lane::lanes] for lane in range(lanes)]
            tasks = (
                joblib.delayed(_chunk)(function, self._sent, [items[at] for at in part], seconds)
                for part in parts
            )
            for part, done in zip(parts, self._parallel(tasks), strict=True):
                results |= zip(part, done, strict=False)
        self._worked += time.monotonic() - started
        self._slow = (time.monotonic() - started) / len(results) > WORTH_SENDING / 2
        return results

    def batched(self, many: Callable[[Sequence[C]], list[R]], items: Sequence[C]) -> list[R]:
        """Results that are quicker to compute than to send away, shared out among threads."""
        lanes = min(self._jobs, len(items) // FEWEST_A_THREAD)
        if lanes < 2 or self._each_batched * len(items) < WORTH_THREADS:
            started, results = time.thread_time(), many(items)
            self._each_batched = (time.thread_time() - started) / len(items)
            return results
        edges = [len(items) * lane // lanes for lane in range(lanes + 1)]
        with ThreadPoolExecutor(lanes) as threads:
            parts = threads.map(many, [items[start:stop] for start, stop in pairwise(edges)])
            return [result for part in parts for result in part]

    def each(
        self, function: Callable[[S, C], R], tasks: Sequence[tuple[S, C]]
    ) -> Iterator[tuple[int, R]]:
        """A few large results with their positions, as they are finished."""
        calls = [partial(_numbered, at, function, *task) for at, task in enumerate(tasks)]
        if self._client:
            yield from cluster.as_finished(self._client, calls)
        elif calls:
            pool = self._pool(return_as="generator_unordered")
            yield from pool(joblib.delayed(call)() for call in calls)
