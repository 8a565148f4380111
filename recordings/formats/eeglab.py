"""Epoched EEGLAB sets. MNE would join all the events of an epoch into one name."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
from pymatreader import read_mat

from fewtrode.recordings.recording import EPOCHS, Marker, Recording, marker_text


def open_epochs(path: Path) -> Any:
    count = int(_fields(path, "trials")["trials"])
    events = np.column_stack([np.arange(count), np.zeros(count, int), np.ones(count, int)])
    return mne.io.read_epochs_eeglab(path, events, {"unknown": 1})


def _fields(path: Path, *names: str) -> dict[str, Any]:
    content = read_mat(str(path), variable_names=["EEG", *names])
    return dict(content.get("EEG", content))


def _events(path: Path) -> list[tuple[float, str]]:
    """Each one's sample in the joined epochs, and its type."""
    found = _fields(path, "event").get("event", [])
    if isinstance(found, dict):
        columns = (found.get(key, []) for key in ("latency", "type"))
        pairs = zip(
            *(c if isinstance(c, list | np.ndarray) else [c] for c in columns), strict=False
        )
        return [(float(latency) - 1, marker_text(kind)) for latency, kind in pairs]
    return [(float(event["latency"]) - 1, marker_text(event["type"])) for event in found]


def complete(recording: Recording, path: Path) -> None:
    """An epoch is labelled by the event at its time 0. The others are markers of their own."""
    rate, length = recording.rate, len(recording.data) // len(recording.markers)
    inside: dict[int, list[tuple[float, str]]] = {}
    for sample, text in _events(path):
        inside.setdefault(int((sample + 0.5) // length), []).append((sample, text))
    markers = []
    for at, epoch in enumerate(recording.markers if inside else []):
        events = inside.get(at, [])
        distances = [abs(sample - epoch.onset * rate) for sample, _ in events]
        joined = "/".join(text for _, text in events)
        for (sample, text), distance in zip(events, distances, strict=True):
            if distance < min(distances) + 0.5:
                markers.append(Marker(epoch.onset, epoch.duration, text, EPOCHS, joined))
            else:
                markers.append(Marker(sample / rate, 0.0, text, "other events"))
    if markers:
        locked = [marker for marker in markers if marker.source == EPOCHS]
        plain = len(locked) == len({marker.onset for marker in locked})
        recording.classes = sorted({marker.text for marker in locked}) if plain else []
        recording.markers = markers
