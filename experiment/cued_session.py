"""A cued recording: check the signal, show the cues, publish their markers, save everything."""

from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pylsl

from fewtrode.experiment.protocol import Protocol, Step, word_for
from fewtrode.experiment.recorder import OWN_CUES, own_cue, recorder
from fewtrode.experiment.screens import Field, Screen
from fewtrode.experiment.signal_check import judge
from fewtrode.recordings.labels.schedule import PAUSE
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import listing, require
from fewtrode.runtime.lsl.amplifier import Amplifier
from fewtrode.runtime.lsl.link import Link
from fewtrode.runtime.lsl.streams import StreamOptions
from fewtrode.runtime.outputs.lsl import marker_outlet
from fewtrode.runtime.session.watchers import Watchers

CUE_STREAM = "fewtrode-cues"
CHECK_SECONDS = 2.0


class CuedSession:
    def __init__(
        self, path: Path, protocol: Protocol, options: StreamOptions, screen: Screen
    ) -> None:
        self._path, self._protocol, self._options, self._screen = path, protocol, options, screen
        self._recent: deque[Array] = deque()
        self._saving = False
        self.completed = 0  # trials

    def run(self) -> None:
        with ExitStack() as stack:
            markers = self._options.markers
            self._file = recorder(
                self._path, () if markers else self._protocol.classes, markers or OWN_CUES
            )
            stack.callback(self._file.close)
            self._outlet = marker_outlet(CUE_STREAM, self._protocol.classes)
            self._watchers = Watchers([self._file], self._options.markers, ignored=CUE_STREAM)
            stack.enter_context(self._watchers.listening())
            self._amplifier = Amplifier(self._options, self._prepare, self._connected)
            stack.callback(self._amplifier.close)
            self._check()
            self._saving = True
            assert self._amplifier.link is not None
            self._watchers.connected(self._amplifier.link)
            if markers:
                self._screen.show("Recording", f"cues from {markers}; Ctrl-C stops")
                self._pump_until(lambda: False)
            self._present()

    def _prepare(self, link: Link, found: list[Any]) -> None:
        self._watchers.prepare(link, found)

    def _connected(self, link: Link) -> None:
        self._recent.clear()
        if self._saving:
            self._watchers.connected(link)

    def _pump_until(self, done: Callable[[], object]) -> None:
        while not done():
            require(
                not self._file.failed,
                f"recording has stopped; {self._path} holds all but its last moment. "
                "Free some space",
            )
            rate = self._amplifier.link.stream.rate if self._amplifier.link else 1.0
            if (pulled := self._amplifier.pull(max(1, round(rate / 50)))) and (
                link := self._amplifier.link
            ):
                samples, stamps = pulled
                offset = link.clock.offset(float(stamps[-1]), pylsl.local_clock())
                self._take(link, samples, stamps, offset)

    def _take(self, link: Link, samples: Array, stamps: Array, offset: float) -> None:
        if self._saving:
            self._watchers.samples(link, samples, stamps, offset)
        else:
            self._recent.append(samples)

    def _wait(self, until: float, *, or_silence: bool = False) -> None:
        self._pump_until(
            lambda: pylsl.local_clock() >= until or (or_silence and self._amplifier.trouble)
        )

    def _check(self) -> None:
        while True:
            self._wait(pylsl.local_clock() + 0.5)
            link, verdict = self._amplifier.link, {}
            if link and self._recent and not self._amplifier.trouble:
                needed = round(CHECK_SECONDS * link.stream.rate)
                self._recent = deque([np.concatenate(self._recent)[-needed:]])
                if len(self._recent[0]) == needed:
                    stream, signal = link.stream, link.stream.signal
                    labels = tuple(stream.labels[at] for at in signal)
                    verdict = judge(self._recent[0][:, signal], labels, stream.rate)
            poor = [f"{name} ({word})" for name, word in verdict.items() if word != "good"]
            ready = len(poor) < len(verdict)
            if not verdict:
                advice = "Waiting for the signal."
            elif not ready:
                advice = "No electrode has a signal. Check the cap and the amplifier."
            elif poor:
                advice = f"Check {listing(poor, 8)}, or start anyway."
            else:
                advice = "Every electrode has a signal."
            self._screen.check(verdict, advice, ready=ready)
            if ready and self._screen.started.is_set():
                return

    def _mark(self, word: str, marker: str, progress: str, field: Field | None = None) -> float:
        """Show a word, and publish its marker with the time at which it was drawn."""
        self._screen.show(word, progress, field=field)
        # A cue waits for the page, which may be closed or hidden. A span's end must not wait.
        limit = pylsl.local_clock() + (0.5 if marker == PAUSE else float("inf"))
        self._pump_until(lambda: self._screen.drawn() or pylsl.local_clock() > limit)
        stamp = self._screen.drawn() or limit
        self._outlet.push_sample([marker], stamp)
        self._file.piece(own_cue(marker, stamp))
        return float(stamp)

    def _present(self) -> None:
        protocol, rng = self._protocol, np.random.default_rng(self._protocol.seed)
        steps = deque(protocol.steps(rng))
        while steps:
            step = steps[0]
            # The pause varies, so that the cue cannot be anticipated.
            self._pause(protocol.pause_seconds * rng.uniform(0.75, 1.25), step.progress)
            if self._amplifier.trouble:
                self._screen.show("no signal", step.progress, warn=True)
                self._pump_until(lambda: not self._amplifier.trouble)
                continue
            self._cue(step)
            if not self._amplifier.trouble:  # a trial without signal comes again
                self.completed += not steps.popleft().is_rest
        self._pause(0.5, "")
        self._screen.finish(self.summary())
        self._wait(pylsl.local_clock() + 0.2)

    def _pause(self, seconds: float, progress: str) -> None:
        self._wait(self._mark("+", PAUSE, progress) + seconds)

    def _cue(self, step: Step) -> None:
        start = self._mark(word_for(step.marker), step.marker, step.progress)
        self._wait(start + step.seconds, or_silence=True)

    def summary(self) -> list[str]:
        """What the person is told at the end."""
        return []
