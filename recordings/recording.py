"""The one type that every file becomes."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.markers import HELD_SECONDS, Marker, marker_text
from fewtrode.runtime.base.origin import Origin

__all__ = ["Marker", "ReadOptions", "Recording", "marker_text"]

Kind = Literal["eeg", "ecog", "table"]


@dataclass(frozen=True)
class ReadOptions:
    """What the user supplies where a file lacks it."""

    rate: float | None = None
    unit: str | None = None
    channel_names: tuple[str, ...] | None = None
    stream: str | None = None  # which signal of an XDF file
    markers: str | None = None  # which stream, channel or column holds the cues


@dataclass(eq=False)
class Recording:
    """Readers fill in what a file says. `read` then leaves only signal, in microvolts."""

    data: Array  # (samples, channels)
    rate: float  # 0 until known
    channels: list[str]
    markers: list[Marker] = field(default_factory=list)
    classes: list[str] = field(default_factory=list)  # markers that are plainly class labels
    breaks: list[int] = field(default_factory=list)  # samples that do not follow on from the last
    kind: Kind = "eeg"
    types: list[str] = field(default_factory=list)  # as declared, for each channel
    units: list[str] = field(default_factory=list)  # as declared, for each channel
    bad: list[str] = field(default_factory=list)  # marked bad in the file
    auxiliary: list[str] = field(default_factory=list)  # set aside as not signal
    name: str = ""
    states_rate: bool = True  # false where the user had to
    origin: Origin | None = None  # what the file itself said, once it has been read
    excluded: list[tuple[int, int]] = field(default_factory=list)  # samples marked BAD_

    @property
    def seconds(self) -> float:
        return len(self.data) / self.rate

    def summary(self) -> dict[str, Any]:
        """What `fewtrode inspect --json` prints."""
        return {
            "rate": self.rate,
            "channels": self.channels,
            "n_samples": len(self.data),
            "markers": dict(Counter(marker.text for marker in self.markers)),
            "kind": self.kind,
            "classes": self.classes,
            "auxiliary": self.auxiliary,
        }


def origin_of(recording: Recording) -> Origin:
    """Of a recording as its reader left it."""
    blank = [""] * len(recording.channels)
    types, units = recording.types or blank, recording.units or blank
    return Origin.of(recording.channels, types, units, has_rate=recording.states_rate)


def runs(values: Array, rate: float, *, labels: bool) -> list[Marker]:
    """A marker for each stretch of one value. In a trigger column, 0 means no marker."""
    if values.dtype.kind == "f":
        values = np.where(np.isfinite(values), values, np.inf)
    edges = np.flatnonzero(np.r_[True, values[1:] != values[:-1], True]).tolist()
    blank = ("", "inf") if labels else ("", "inf", "0", "-0")
    markers = []
    for start, stop in pairwise(edges):
        if (text := marker_text(values[start])) not in blank:
            seconds = (stop - start) / rate
            markers.append(
                Marker(start / rate, seconds * (labels or seconds >= HELD_SECONDS), text)
            )
    return markers


def with_labels(recording: Recording, column: Array) -> Recording:
    """Take a label for each sample as the recording's classes."""
    markers = runs(column, recording.rate, labels=True)
    recording.markers += markers
    recording.classes = sorted({marker.text for marker in markers})
    return recording


def from_epochs(
    epochs: Array, rate: float, channels: list[str], labels: list[str], lead: float = 0.0
) -> Recording:
    """Join (epochs, channels, samples). Each is labelled from `lead` seconds to its end."""
    count, _, length = epochs.shape
    return Recording(
        epochs.transpose(0, 2, 1).reshape(count * length, -1),
        rate,
        channels,
        [
            Marker(at * length / rate + lead, length / rate - lead, text)
            for at, text in enumerate(labels)
        ],
        classes=sorted(set(labels)),
        breaks=list(range(length, count * length, length)),
    )
