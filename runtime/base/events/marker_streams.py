"""Which LSL streams carry markers, and their samples as markers, in an XDF file or live."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.channels import is_intracranial
from fewtrode.runtime.base.events.markers import RELEASE, Marker, marker_text
from fewtrode.runtime.base.events.triggers import TriggerLine

_EVENTS = re.compile(r"(?i)marker|event|trig|stim|annotation|\bcues?\b")
_CLOCK = re.compile(r"(?i)time(stamp)?s?\b|time_|latency|onset|duration")
_WIDEST = 8  # an irregular stream of more numbers is a signal that declares no rate
_PROOF = 16  # samples that show whether a stream is sampled steadily


def carries_markers(name: str, kind: str, rate: float, width: int, *, text: bool) -> bool:
    if text or _EVENTS.search(kind):
        return True
    if kind.casefold() in ("eeg", "exg", "features") or is_intracranial(kind):
        return False
    if width > _WIDEST:
        return False
    untyped = kind.casefold() in ("", "data", "signal") and width > 1
    return not untyped and (bool(_EVENTS.search(name)) or not rate)


def says_events(name: str, kind: str) -> bool:
    """False for a stream that is only irregular, as a sensor's is."""
    return bool(_EVENTS.search(f"{name} {kind}"))


class MarkerStream:
    """Each column is a source of its own, named `Stream/Column`."""

    def __init__(self, name: str, kind: str, labels: Sequence[str], rate: float) -> None:
        self._name, self._labels, self._one_hot = name, labels, kind == "annotations"
        self._columns = {
            at: _Column(f"{name}/{label or at + 1}" if len(labels) > 1 else name, rate)
            for at, label in enumerate(labels)
            if len(labels) == 1 or not _CLOCK.search(label)
        }

    @property
    def sources(self) -> list[str]:
        return [column.source for column in self._columns.values()]

    def push(self, samples: Any, stamps: Array, *, last: bool = False) -> list[Marker]:
        rows = samples if isinstance(samples, np.ndarray) else np.array(samples, dtype=object)
        if self._one_hot and rows.dtype.kind != "O":
            return self._annotations(rows, stamps)
        markers = []
        for at, column in self._columns.items():
            values = rows[:, at]
            if rows.shape[1] > 1 and values.dtype.kind == "f" and (np.nan_to_num(values) % 1).any():
                continue  # a measurement beside the code
            markers += column.push(values, stamps, last=last)
        return markers

    def _annotations(self, rows: Array, stamps: Array) -> list[Marker]:
        """mne-lsl has a column for each text, which holds the duration."""
        markers = []
        for row, at in zip(*np.nonzero(rows), strict=True):
            stamp, seconds = float(stamps[row]), float(rows[row, at])
            markers.append(Marker(stamp, 0.0, marker_text(self._labels[at]), self._name))
            markers += [Marker(stamp + seconds, 0.0, RELEASE, self._name)] * (seconds > 0)
        return markers


class _Column:
    """A declared rate says little: most such streams send a sample only when something happens."""

    def __init__(self, source: str, rate: float) -> None:
        self.source, self._rate = source, rate
        self._step = 2 / rate if rate else 0.05  # the most between samples of a steady stream
        self._values: list[Any] = []
        self._stamps: list[float] = []
        self._line: TriggerLine | None = None

    def push(self, values: Array, stamps: Array, *, last: bool) -> list[Marker]:
        if not self._line and values.dtype.kind != "O":
            self._line = self._steady(np.r_[self._stamps, stamps])
        if self._line:
            return self._line.push(values, stamps, last=last)
        markers = []
        for value, stamp in zip(values, stamps.tolist(), strict=True):
            # A repeat one sample later is the same marker, held.
            held = self._rate > 4 and self._values[-1:] == [value]
            if not (held and stamp - self._stamps[-1] < self._step):
                text = marker_text(value)
                markers += [Marker(stamp, 0.0, text, self.source)] * (text not in ("", "nan"))
            self._values = [*self._values[-_PROOF:], value]
            self._stamps = [*self._stamps[-_PROOF:], stamp]
        return markers

    def _steady(self, stamps: Array) -> TriggerLine | None:
        if len(stamps) < _PROOF:
            return None
        step = float(np.ptp(stamps)) / (len(stamps) - 1)
        if not 0 < step < min(self._step, 0.25):
            return None
        return TriggerLine(self.source, self._rate or 1 / step)
