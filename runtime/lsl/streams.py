"""What a stream says about itself, and which streams are on offer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pylsl

from fewtrode.runtime.base import channels, units
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import printable

UNREACHABLE = (pylsl.util.TimeoutError, pylsl.util.LostError)


@dataclass(frozen=True)
class StreamOptions:
    """Which stream to read, and what the user supplies where it lacks something."""

    name: str | None = None
    rate: float | None = None
    unit: str | None = None
    channel_names: tuple[str, ...] | None = None
    markers: str | None = None  # which stream or channel holds the cues


@dataclass(frozen=True)
class Stream:
    name: str
    kind: str
    rate: float
    labels: tuple[str, ...]  # empty strings where there are none
    units: tuple[str, ...]
    integers: bool = False

    def overridden(self, options: StreamOptions) -> "Stream":
        return replace(
            self,
            rate=options.rate or self.rate,
            labels=tuple(channels.rename(self.labels, options.channel_names)),
            units=(options.unit,) * len(self.units) if options.unit else self.units,
        )

    def scale(self, options: StreamOptions) -> Array:
        """Microvolts in a unit of each channel. One that declares none is taken as microvolts."""
        if options.unit:
            return np.full(len(self.units), units.given_scale(options.unit))
        return np.array([units.declared_scale(unit) or 1.0 for unit in self.units])

    def outlet_info(self, source_id: str) -> Any:
        form = pylsl.cf_int32 if self.integers else pylsl.cf_float32
        info = pylsl.StreamInfo(self.name, self.kind, len(self.labels), self.rate, form, source_id)
        describe_channels(info, self.labels, self.units, self.kind)
        return info


def describe_channels(
    info: Any, labels: Sequence[str], unit_names: Sequence[str], kind: str
) -> None:
    if any(labels):
        described = info.desc().append_child("channels")
        for label, unit in zip(labels, unit_names, strict=True):
            channel = described.append_child("channel")
            for key, value in (("label", label), ("unit", unit), ("type", kind)):
                channel.append_child_value(key, value)


def read_description(info: Any) -> Stream:
    """From the full info of an inlet. The resolver's short one has no labels."""
    labels, unit_names = [], []
    channel = info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        labels.append(_child(channel, "label") or _child(channel, "name"))
        unit_names.append(_child(channel, "unit"))
        channel = channel.next_sibling()
    return Stream(info.name(), info.type(), info.nominal_srate(), tuple(labels), tuple(unit_names))


def _child(element: Any, name: str) -> str:
    try:
        return str(element.child_value(name))
    except UnicodeDecodeError as error:  # Windows programs write µV in their own code page
        return bytes(error.object).decode("cp1252", "replace")


def is_own(info: Any) -> bool:
    return bool(info.source_id().startswith(channels.OWN_OUTPUT))


def is_markers(info: Any) -> bool:
    irregular = info.nominal_srate() == 0 and info.channel_count() == 1
    return (info.channel_format() == pylsl.cf_string or irregular) and not is_own(info)


def candidates(found: Sequence[Any], name: str | None) -> list[Any]:
    signals = [
        info for info in found if info.channel_format() != pylsl.cf_string and not is_own(info)
    ]
    if name is not None:
        return [info for info in signals if name in (info.name(), info.source_id())]
    signals = [info for info in signals if not is_markers(info)]
    return [signals[at] for at in channels.brain_first([info.type() for info in signals])]


def one_line(info: Any) -> str:
    return printable(
        f"{info.name()} ({info.type()}, {info.channel_count()} channels, "
        f"{info.nominal_srate():g} Hz, source id {info.source_id() or 'none'}, "
        f"on {info.hostname()})"
    )


def survey(seconds: float) -> list[dict[str, Any]]:
    """Every stream that answers in time."""
    rows = []
    for info in sorted(pylsl.resolve_streams(seconds), key=lambda info: info.name()):
        try:
            stream = read_description(pylsl.StreamInlet(info, recover=False).info(1.0))
        except UNREACHABLE:
            continue
        rows.append(
            {
                "name": stream.name,
                "type": stream.kind,
                "rate": stream.rate,
                "n_channels": len(stream.labels),
                "labels": list(stream.labels) if any(stream.labels) else [],
                "source_id": info.source_id(),
                "signal": bool(candidates([info], None)),
            }
        )
    return rows
