"""A Dask cluster, and two ways to send it data that outlive a worker's death.

Dask's own `scatter` does not: it keeps a single copy, and cannot make another.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

from fewtrode.calibration.parallel.heap import reusing_memory
from fewtrode.runtime.base.errors import FewtrodeError, require

WAIT_SECONDS = 10


@dataclass(frozen=True)
class Held:
    """Stands in a task for what every worker already has."""

    name: str

    def value(self) -> Any:
        from distributed import get_worker

        return get_worker().plugins[self.name].value


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError as error:
        raise FewtrodeError(
            "--scheduler needs Dask; install fewtrode with its [dask] extra"
        ) from error
    try:
        client = Client(address, timeout=5)
    except (OSError, ValueError) as error:
        raise FewtrodeError(
            f"no Dask scheduler answers at {address}; start one with `dask scheduler`"
        ) from error
    with client:
        with suppress(TimeoutError):
            client.wait_for_workers(1, WAIT_SECONDS)
        require(
            client.nthreads(), f"{address} has no workers; start some with `dask worker {address}`"
        )
        yield client


@contextmanager
def on_every_worker(client: Any, value: object) -> Iterator[Held]:
    """For a search, in which every worker needs the same data again and again."""
    from distributed import WorkerPlugin

    plugin, name = WorkerPlugin(), f"fewtrode-{uuid4().hex}"
    plugin.value = value
    client.register_plugin(plugin, name=name)  # workers that start later get it too
    try:
        yield Held(name)
    finally:
        client.unregister_worker_plugin(name)


class _Box:
    """Opaque to Dask, which would otherwise walk through the call in search of tasks."""

    def __init__(self, call: Callable[[], object]) -> None:
        self._call = call

    def __call__(self) -> object:
        with reusing_memory():
            return self._call()


def as_finished(client: Any, calls: Sequence[Callable[[], object]]) -> Iterator[Any]:
    """For a study of many people. The scheduler keeps each call, and can send it again."""
    from distributed import as_completed

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        # Under one name, Dask holds them back and gives each to the next worker that is free.
        name = f"fewtrode-{uuid4().hex}"
        futures = [client.submit(_Box(call), key=(name, at)) for at, call in enumerate(calls)]
    for future in as_completed(futures):
        yield future.result()
