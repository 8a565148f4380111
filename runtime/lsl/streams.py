"""What a stream says about itself, and which streams are on offer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pylsl

from fewtrode.runtime.base import channels, units
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import log, printable
from fewtrode.runtime.base.events.marker_streams import carries_markers
from fewtrode.runtime.base.origin import Origin, Supply, supplied

UNREACHABLE = (pylsl.util.TimeoutError, pylsl.util.LostError)


@dataclass(frozen=True)
class StreamOptions:
    """Which stream to read, and what the user supplies where it lacks something."""

    name: str | None = None
    rate: float | None = None
    unit: str | None = None
    channel_names: tuple[str, ...] | None = None
    markers: str | None = None  # which stream or channel holds the cues
    supply: Supply | None = None  # asked for what neither the stream nor the user says


@dataclass(frozen=True)
class Stream:
    name: str
    kind: str
    rate: float
    labels: tuple[str, ...]  # empty strings where there are none
    units: tuple[str, ...]
    integers: bool = False
    types: tuple[str, ...] = ()  # as declared, for each channel; empty if none is
    unit: str | None = None  # given by the user or the supply, in place of `units`
    origin: Origin | None = None  # what it said before anything was overridden

    @property
    def channel_types(self) -> list[str]:
        return channels.declared_types(self.types or [""] * len(self.labels), self.kind)

    @property
    def signal(self) -> list[int]:
        """The channels that are electrodes."""
        return channels.sorted_out(self.labels, self.channel_types, None)[1]

    @property
    def triggers(self) -> list[int]:
        pairs = enumerate(zip(self.labels, self.channel_types, strict=True))
        return [at for at, (label, kind) in pairs if channels.is_trigger(label, kind)]

    def overridden(self, options: StreamOptions) -> "Stream":
        types = self.channel_types
        origin = Origin.of(self.labels, types, self.units, has_rate=self.rate > 0)
        options = replace(options, **supplied(options, origin, options.supply))
        labels, _ = channels.sorted_out(self.labels, types, options.channel_names)
        for at in channels.matches(options.markers, labels) if options.markers else ():
            types[at] = "Trigger"
        return replace(
            self,
            rate=options.rate or self.rate,
            labels=tuple(labels),
            units=(options.unit,) * len(self.units) if options.unit else self.units,
            types=tuple(types),
            unit=options.unit,
            origin=origin,
        )

    def scale(self, options: StreamOptions | None = None) -> Array:
        """Microvolts in a unit of each channel. One that declares none is taken as microvolts."""
        if unit := (options and options.unit) or self.unit:
            return np.full(len(self.units), units.given_scale(unit))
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
    labels, unit_names, types = [], [], []
    channel = info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        labels.append(_child(channel, "label") or _child(channel, "name"))
        unit_names.append(_child(channel, "unit"))
        types.append(_child(channel, "type"))
        channel = channel.next_sibling()
    return Stream(
        info.name(),
        info.type(),
        info.nominal_srate(),
        tuple(labels),
        tuple(unit_names),
        info.channel_format() not in (pylsl.cf_float32, pylsl.cf_double64, pylsl.cf_string),
        tuple(types),
    )


def _child(element: Any, name: str) -> str:
    try:
        return str(element.child_value(name))
    except UnicodeDecodeError as error:  # Windows programs write µV in their own code page
        return bytes(error.object).decode("cp1252", "replace")


def is_own(info: Any) -> bool:
    return bool(info.source_id().startswith(channels.OWN_OUTPUT))


def is_markers(info: Any) -> bool:
    shape = (info.nominal_srate(), info.channel_count())
    text = info.channel_format() == pylsl.cf_string
    return carries_markers(info.name(), info.type(), *shape, text=text) and not is_own(info)


def candidates(found: Sequence[Any], name: str | None) -> list[Any]:
    signals = [
        info for info in found if info.channel_format() != pylsl.cf_string and not is_own(info)
    ]
    if name is not None:
        named = [info for info in signals if name in (info.name(), info.source_id())]
        return [info for info in named if not is_markers(info)] or named
    signals = [info for info in signals if not is_markers(info)]
    return [signals[at] for at in channels.brain_first([info.type() for info in signals])]


def one_line(info: Any) -> str:
    return printable(
        f"{info.name()} ({info.type()}, {info.channel_count()} channels, "
        f"{info.nominal_srate():g} Hz, source id {info.source_id() or 'none'}, "
        f"on {info.hostname()})"
    )


def unreachable(info: Any) -> str:
    return printable(
        f"the stream {info.name()} on {info.hostname()} is on offer, but cannot be connected to. "
        "The likely cause is a firewall on that computer: let its program accept TCP and UDP "
        "on LSL's ports, 16571 to 16604 by default"
    )


def survey(seconds: float) -> list[dict[str, Any]]:
    """Every stream that answers in time."""
    rows = []
    for info in sorted(pylsl.resolve_streams(seconds), key=lambda info: info.name()):
        try:
            inlet = pylsl.StreamInlet(info, recover=False)
            stream, reachable = read_description(inlet.info(1.0)), True
        except UNREACHABLE:
            stream, reachable = read_description(info), False
            log.warning("Not usable: %s.", unreachable(info))
        rows.append(
            {
                "name": stream.name,
                "type": stream.kind,
                "rate": stream.rate,
                "n_channels": len(stream.labels),
                "labels": list(stream.labels) if any(stream.labels) else [],
                "source_id": info.source_id(),
                "signal": bool(candidates([info], None)),
                "reachable": reachable,
            }
        )
    return rows
