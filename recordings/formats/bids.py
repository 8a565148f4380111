"""BIDS sidecars: channel types and status, and events."""

import csv
import re
from pathlib import Path

from fewtrode.recordings.formats.text.encoding import read_text
from fewtrode.recordings.recording import Marker, ReadOptions, Recording, marker_text
from fewtrode.runtime.base.errors import FewtrodeError, require
from fewtrode.runtime.base.events.markers import is_bad, is_boundary, is_unrelated, sources_named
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


def _apply_events(recording: Recording, rows: list[dict[str, str]], chosen: str | None) -> None:
    """`trial_type`, `value` and a column that --markers names are each a source."""
    columns = dict.fromkeys(key for row in rows for key in row)
    named = sources_named("_".join(chosen.split()), columns) if chosen else []
    markers = []
    for row in rows:
        if row.get("onset", "n/a") == "n/a":
            continue
        onset, duration = _seconds(row["onset"]), _seconds(row.get("duration", ""))
        kind = row.get("trial_type", "")
        for column in dict.fromkeys(["trial_type", "value", *named]):
            # A response may have the same value as a cue.
            apart = column != "trial_type" and (is_unrelated(kind) or is_bad(kind))
            if row.get(column, "n/a") != "n/a":
                source = f"{column} of {kind}" if apart else column
                markers.append(Marker(onset, duration, marker_text(row[column]), source))
    if markers:
        # The sidecar is the curated copy, but says less about the signal itself.
        kept = [m for m in recording.markers if is_bad(m.text) or is_boundary(m.text)]
        own = [m for m in recording.markers if chosen and sources_named(chosen, [m.source])]
        recording.markers = markers + kept + own
        recording.cue_sources = ["trial_type", "value"]


def _sidecar(path: Path, entities: set[str], suffix: str) -> Path | None:
    """The nearest one whose name has no entity that the recording lacks: BIDS's inheritance."""
    for folder in path.absolute().parents:
        fitting = [
            found
            for found in folder.glob(f"*{suffix}.tsv")
            if found.stem.split("_")[-1] == suffix and set(found.stem.split("_")[:-1]) <= entities
        ]
        if fitting:
            return max(fitting, key=lambda found: found.name.count("_"))
        if not re.fullmatch(r"i?eeg|ses-.+|sub-.+", folder.name):
            break  # this was the data set's root
    return None


def apply_sidecars(recording: Recording, path: Path, options: ReadOptions) -> None:
    stem = re.match(r"(.+)_(i?eeg)\.", path.name)
    if not stem:
        return
    if stem[2] == "ieeg":
        recording.kind = "ecog"
    for suffix in ("channels", "events"):
        if sidecar := _sidecar(path, set(stem[1].split("_")), suffix):
            try:
                if suffix == "channels":
                    _apply_channels(recording, _rows(sidecar))
                else:
                    _apply_events(recording, _rows(sidecar), options.markers)
            except (ValueError, csv.Error) as error:
                raise FewtrodeError(f"its sidecar {sidecar.name} is unreadable: {error}") from error
