"""Listening to every marker stream. Markers are for scoring and recording, never for decoding."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import pylsl

from fewtrode.runtime.lsl.link import Link
from fewtrode.runtime.lsl.streams import UNREACHABLE, is_markers


class MarkerListener:
    def __init__(self, deliver: Callable[[str, float, str], None], *, eager: bool = False) -> None:
        """An eager listener spends more CPU to hear of streams and markers sooner."""
        self._deliver = deliver
        self._poll, self._rest = (0.02, 0.1) if eager else (0.2, 3.0)
        self._links: dict[str, Link] = {}
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._threads = [
            threading.Thread(target=job, daemon=True) for job in (self._search, self._listen)
        ]
        for thread in self._threads:
            thread.start()

    def subscribe(self, found: Sequence[Any]) -> None:
        with self._lock:
            for info in found:
                if is_markers(info) and info.uid() not in self._links:
                    with suppress(*UNREACHABLE):
                        link = Link(info)
                        link.open()
                        self._links[link.uid] = link

    def close(self) -> None:
        self._stop.set()
        for thread in self._threads:
            thread.join(0.1)

    def _search(self) -> None:
        while not self._stop.is_set():
            resolver, started = pylsl.ContinuousResolver(), time.monotonic()
            while time.monotonic() < started + 0.7 and not self._stop.wait(0.1):
                self.subscribe(resolver.results())
            del resolver  # it keeps sending queries while it lives
            self._stop.wait(self._rest)

    def _listen(self) -> None:
        while not self._stop.wait(self._poll):
            self._drain()
        self._drain()

    def _drain(self) -> None:
        for link in list(self._links.values()):
            try:
                samples, stamps = link.inlet.pull_chunk(0.0, 256)
            except UNREACHABLE:
                del self._links[link.uid]
                continue
            for sample, stamp in zip(samples, stamps.tolist(), strict=True):
                value = sample[0]
                text = (
                    value.decode(errors="replace") if isinstance(value, bytes) else f"{value:.9g}"
                )
                self._deliver(text, stamp + link.offset(stamp), link.stream.name)
