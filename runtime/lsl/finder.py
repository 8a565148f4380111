"""Finding the amplifier. It happens in a thread, so that neither decisions nor Ctrl-C wait."""

import queue
import threading
import time
from collections.abc import Callable
from typing import Any

import pylsl

from fewtrode.runtime.base.errors import FewtrodeError, require
from fewtrode.runtime.base.limits import check_signal
from fewtrode.runtime.lsl.link import Link
from fewtrode.runtime.lsl.streams import (
    UNREACHABLE,
    StreamOptions,
    candidates,
    one_line,
    unreachable,
)

SETTLE_SECONDS = 0.3  # after the first answer, how long a second match has to show itself


class Finder:
    """`prepare` sees each link, and all streams found, before samples flow. It may refuse."""

    def __init__(
        self, options: StreamOptions, prepare: Callable[[Link, list[Any]], None], stalled: str = ""
    ) -> None:
        self._options, self._prepare, self._stalled = options, prepare, stalled
        self._results: queue.SimpleQueue[Link | FewtrodeError] = queue.SimpleQueue()
        self._stop = threading.Event()
        self.others: list[str] = []  # streams that are there, but are not the one
        self.blocked: str | None = None  # why the one that is there cannot be read
        self._thread = threading.Thread(target=self._search, daemon=True)
        self._thread.start()

    def take(self, timeout: float) -> Link | FewtrodeError | None:
        try:
            return self._results.get(timeout=timeout)
        except queue.Empty:
            return None

    def close(self, wait: float = 0.0) -> None:
        self._stop.set()
        self._thread.join(wait)

    def _matches(self, found: list[Any]) -> list[Any]:
        return [
            info for info in candidates(found, self._options.name) if info.uid() != self._stalled
        ]

    def _search(self) -> None:
        failed: set[str] = set()
        while found := self._resolve():
            info = self._matches(found)[0]
            # A stream that had only just gone would not have answered a second time.
            self.blocked = unreachable(info) if info.uid() in failed else None
            try:
                self._results.put(self._connect(found))
                return
            except UNREACHABLE:
                failed.add(info.uid())
            except FewtrodeError as error:
                self._results.put(error)
                self._stop.wait(1.0)

    def _resolve(self) -> list[Any]:
        resolver = pylsl.ContinuousResolver(forget_after=2.0)
        first = float("inf")
        while not self._stop.wait(0.02):
            found = list(resolver.results())
            if not self._matches(found):
                first, self.others = (
                    float("inf"),
                    sorted(info.name() for info in candidates(found, None)),
                )
            elif time.monotonic() - (first := min(first, time.monotonic())) > SETTLE_SECONDS:
                return found
        return []

    def _connect(self, found: list[Any]) -> Link:
        info, *more = matches = self._matches(found)
        require(
            not more,
            f"{len(matches)} streams match, so none is taken: {'; '.join(map(one_line, matches))}. "
            "Choose one with --stream NAME or --stream SOURCE_ID",
        )
        try:
            check_signal(info.channel_count(), self._options.rate or info.nominal_srate() or 1)
            link = Link(info)
            link.stream = link.stream.overridden(self._options)
            require(link.stream.rate, "it declares no rate; give one with --rate HZ")
            self._prepare(link, found)
        except FewtrodeError as error:
            raise FewtrodeError(f"cannot use the stream {info.name()}: {error}") from error
        link.open()
        return link
