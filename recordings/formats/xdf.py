"""XDF, as LabRecorder writes it. Markers are placed by timestamp, not by nominal rate."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from fewtrode.recordings.formats import timestamps
from fewtrode.recordings.recording import Marker, ReadOptions, Recording, marker_text
from fewtrode.runtime.base.channels import OWN_OUTPUT, brain_first
from fewtrode.runtime.base.errors import listing, log, require
from fewtrode.runtime.base.limits import MAX_VALUES, check_signal


def _field(node: Any, *path: str) -> list[Any]:
    """pyxdf wraps each XML element in a list, and gives None for an empty one."""
    for key in path[:-1]:
        node = (_field(node, key) or [None])[0]
    return list(node.get(path[-1]) or []) if isinstance(node, dict) else []


def _text(node: Any, *path: str) -> str:
    return str((_field(node, *path) or [""])[0] or "")


def _is_signal(stream: dict[str, Any]) -> bool:
    info = stream["info"]
    return (
        _text(info, "channel_format") != "string" and float(_text(info, "nominal_srate") or 0) > 0
    )


def read_xdf(path: Path, options: ReadOptions) -> Recording:
    require(path.stat().st_size <= 4 * MAX_VALUES, "it is larger than the limit of 8 GB")
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)  # it logs tracebacks for a cut file
    every, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
    streams = [
        stream
        for stream in every
        if len(stream["time_stamps"])
        and not _text(stream["info"], "source_id").startswith(OWN_OUTPUT)
    ]
    signal = _choose([stream for stream in streams if _is_signal(stream)], options.stream)
    info, stamps = signal["info"], np.asarray(signal["time_stamps"], np.float64)
    data, rate = signal["time_series"], options.rate or float(_text(info, "nominal_srate"))
    check_signal(data.shape[1], rate, len(data))
    if "footer" not in signal:
        log.warning(
            "%s is truncated; the %.1f s that it holds are used.", path.name, len(data) / rate
        )

    described = (_field(info, "desc", "channels", "channel") + [None] * data.shape[1])[
        : data.shape[1]
    ]
    recording = Recording(
        data,
        rate,
        [_text(channel, "label") or _text(channel, "name") for channel in described],
        breaks=timestamps.holes(stamps, rate, path.name),
        kind="ecog" if _text(info, "type").casefold() == "ecog" else "eeg",
        types=[_text(channel, "type") for channel in described],
        units=[_text(channel, "unit") for channel in described],
    )
    for stream in streams:
        if not _is_signal(stream):
            places = timestamps.onsets(np.asarray(stream["time_stamps"]), stamps, rate)
            recording.markers += [
                Marker(float(onset), 0.0, text)
                for onset, sample in zip(places, stream["time_series"], strict=True)
                if (text := marker_text(sample[0]))
            ]
            recording.classes += map(
                marker_text, _field(stream["info"], "desc", "classes", "class")
            )
    return recording


def _choose(signals: list[dict[str, Any]], name: str | None) -> dict[str, Any]:
    names = [_text(stream["info"], "name") for stream in signals]
    if name:
        chosen = [at for at, found in enumerate(names) if found == name]
    else:
        chosen = brain_first([_text(stream["info"], "type") for stream in signals])
    require(signals, "it holds no stream with samples at a regular rate")
    require(
        len(chosen) == 1, f"it holds the signals {listing(names)}; choose one with --stream NAME"
    )
    return signals[chosen[0]]
