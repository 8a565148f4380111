"""An output that saves the signal, the markers and the decisions as they happen."""

import time
from collections.abc import Sequence
from pathlib import Path

from fewtrode.recordings.formats.xdf_writer import XdfWriter, check_new_recording
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.channels import OWN_OUTPUT
from fewtrode.runtime.base.errors import FewtrodeError, log
from fewtrode.runtime.base.units import declared_scale, given_scale
from fewtrode.runtime.decoding.decision import Decision
from fewtrode.runtime.lsl.streams import Stream
from fewtrode.runtime.outputs.output import Health, Output, Queued

SYNC_SECONDS = 0.5


class Recorder(Output):
    """The file is created when a stream connects, so a start that fails leaves nothing behind."""

    watches = True

    def __init__(self, path: Path, classes: Sequence[str], unit: str | None) -> None:
        check_new_recording(path)
        self._path, self._classes = path, classes
        # XDF has names for whole units only, so a step such as 0.02235uV is applied here.
        self._gain = given_scale(unit) if unit and not declared_scale(unit) else None
        self._writer: XdfWriter | None = None
        self._signals: dict[Stream, int] = {}
        self._signal = self._markers = self._decisions = 0
        self._early: list[tuple[str, float]] = []
        self._synced = 0.0

    def connected(self, stream: Stream) -> None:
        if not self._writer:
            try:
                self._writer = XdfWriter(self._path)
            except FewtrodeError as error:
                raise OSError(str(error)) from error
            self._markers = self._writer.add_text("markers", classes=self._classes)
            for text, stamp in self._early:
                self.marker(text, stamp)
        if stream not in self._signals:
            name = f"{stream.name}-{len(self._signals) + 1}" if self._signals else stream.name
            if self._signals:
                log.warning("The stream's layout has changed; it is now recorded as %s.", name)
            units = ["microvolts"] * len(stream.units) if self._gain else stream.units
            self._signals[stream] = self._writer.add_signal(
                name, stream.kind, stream.rate, stream.labels, units
            )
        self._signal = self._signals[stream]

    def samples(self, samples: Array, stamps: Array) -> None:
        if self._writer:
            self._writer.write_signal(
                self._signal, samples * self._gain if self._gain else samples, stamps
            )

    def marker(self, text: str, stamp: float, source: str = "") -> None:
        if self._writer:
            self._writer.write_text(self._markers, text, stamp)
        else:
            self._early = [*self._early[-99:], (text, stamp)]

    def decision(self, decision: Decision, health: Health) -> None:
        if self._writer:
            self._decisions = self._decisions or self._writer.add_text(
                "decisions", f"{OWN_OUTPUT}decisions"
            )
            self._writer.write_text(self._decisions, decision.as_json(), decision.timestamp or 0.0)

    def flush(self) -> None:
        if self._writer and time.monotonic() - self._synced > SYNC_SECONDS:
            self._synced = time.monotonic()
            self._writer.sync()

    def close(self) -> None:
        if self._writer:
            self._writer.close()


def recorder(path: Path, classes: Sequence[str], unit: str | None) -> Queued:
    return Queued(Recorder(path, classes, unit), f"Recording to {path}", closing_seconds=10.0)
