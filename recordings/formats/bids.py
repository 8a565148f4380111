"""BIDS sidecars: channel types and status, and events."""

import csv
import re
from pathlib import Path

from fewtrode.recordings.formats.text.encoding import read_text
from fewtrode.recordings.recording import Marker, Recording, marker_text
from fewtrode.runtime.base.errors import FewtrodeError, require
from fewtrode.runtime.base.limits import MAX_TEXT_BYTES

_HEADER = re.compile(r"(?i)(^|[\t;,|])\W*(name|onset)\W*([\t;,|]|$)")


def _rows(path: Path) -> list[dict[str, str]]:
    lines = [line for line in read_text(path, MAX_TEXT_BYTES).split("\n") if line.strip(" \t,;")]
    # A title may stand above the header, and a spreadsheet may have changed the separator.
    start = next((at for at, line in enumerate(lines) if _HEADER.search(line)), None)
    require(start is not None, "it has no column called name or onset")
    lines = lines[start:]
    separator = max("\t;,|", key=lines[0].count)
    return [
        {
            "_".join(key.casefold().split()): value.strip()
            for key, value in row.items()
            if key and value
        }
        for row in csv.DictReader(lines, delimiter=separator, skipinitialspace=True)
    ]


def _apply_channels(recording: Recording, rows: list[dict[str, str]]) -> None:
    described = {row.get("name"): row for row in rows}
    types = recording.types or [""] * len(recording.channels)
    for at, name in enumerate(recording.channels):
        row = described.get(name, {})
        types[at] = row.get("type", types[at]).replace("n/a", "")
        if row.get("status", "").casefold() == "bad":
            recording.bad.append(name)
    recording.types = types


def _seconds(cell: str) -> float:
    return 0.0 if cell.casefold() in ("n/a", "") else float(cell.replace(",", "."))


def _apply_events(recording: Recording, rows: list[dict[str, str]]) -> None:
    markers = []
    for row in rows:
        texts = [row[key] for key in ("trial_type", "value") if row.get(key, "n/a") != "n/a"]
        if texts and row.get("onset", "n/a") != "n/a":
            onset, duration = _seconds(row["onset"]), _seconds(row.get("duration", ""))
            markers.append(Marker(onset, duration, marker_text(texts[0])))
    recording.markers = markers or recording.markers  # the sidecar is the curated copy


def apply_sidecars(recording: Recording, path: Path) -> None:
    stem = re.match(r"(.+)_(i?eeg)\.", path.name)
    if not stem:
        return
    if stem[2] == "ieeg":
        recording.kind = "ecog"
    for suffix, apply in (("channels", _apply_channels), ("events", _apply_events)):
        sidecar = path.with_name(f"{stem[1]}_{suffix}.tsv")
        if sidecar.is_file():
            try:
                apply(recording, _rows(sidecar))
            except (ValueError, csv.Error) as error:
                raise FewtrodeError(f"its sidecar {sidecar.name} is unreadable: {error}") from error
