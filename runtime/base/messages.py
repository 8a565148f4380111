"""Messages that never make their sender wait, however long their reader does.

A terminal stops reading under Ctrl-S or while its text is selected, and a pipe when it is full.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TextIO

from fewtrode.runtime.base.errors import log

_BACKLOG = 1000  # messages; past it the oldest are dropped

# Set when the process is one of our commands, and not somebody's program that calls us.
in_command = threading.Event()


class Courier:
    """Runs deliveries in order, in a thread that lives only while there are some."""

    def __init__(self) -> None:
        self._waiting: deque[Callable[[], object]] = deque(maxlen=_BACKLOG)
        self._lock = threading.RLock()  # a signal's handler may have something to say too
        self._thread: threading.Thread | None = None

    def send(self, delivery: Callable[[], object]) -> None:
        with self._lock:
            self._waiting.append(delivery)
            if not self._thread:
                self._thread = threading.Thread(target=self._work, daemon=True)
                self._thread.start()

    def finish(self, seconds: float) -> None:
        if thread := self._thread:
            thread.join(seconds)

    def _work(self) -> None:
        while True:
            with self._lock:
                if not self._waiting:
                    self._thread = None
                    return
                delivery = self._waiting.popleft()
            delivery()


@contextmanager
def logging_aside() -> Iterator[None]:
    """Meanwhile the log's handlers run in a thread of their own."""
    courier = Courier()

    def divert(record: logging.LogRecord) -> bool:
        courier.send(partial(log.callHandlers, record))
        return False

    log.addFilter(divert)
    try:
        yield
    finally:
        log.removeFilter(divert)
        courier.finish(0.5)


def write_unbuffered(stream: TextIO, line: str, encoding: str) -> None:
    """Past the stream's lock, in which a thread that is stuck would hang the exit."""
    # Unlike a bare descriptor, the raw stream knows how to write to a Windows console.
    raw: Any = getattr(stream.buffer, "raw", stream.buffer)
    rest = (line + "\n").encode(encoding, "backslashreplace")
    while rest:
        if (count := raw.write(rest)) is None:  # another program has made the pipe non-blocking
            time.sleep(0.05)
        rest = rest[count:]
