"""Open any recording: choose the reader, then leave named signal channels in microvolts."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fewtrode.recordings.formats import competition
from fewtrode.recordings.formats.bids import apply_sidecars
from fewtrode.recordings.formats.text.tables import read_labels, read_table
from fewtrode.recordings.recording import (
    Marker,
    ReadOptions,
    Recording,
    marker_text,
    origin_of,
    with_labels,
)
from fewtrode.runtime.base import channels, units
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import FewtrodeError, log, require
from fewtrode.runtime.base.limits import check_signal
from fewtrode.runtime.base.origin import NoRateError, Supply, supplied

Source = str | os.PathLike[str] | Recording | Any  # Any: MNE's Raw and Epochs
_TEXT = (".csv", ".tsv", ".txt", ".asc", ".tab", "")
# No brain signal varies by less or more than this many microvolts.
_SMALLEST, _LARGEST = 1e-2, 1e5


def read(
    source: Source,
    options: ReadOptions | None = None,
    label_file: Path | None = None,
    supply: Supply | None = None,
) -> Recording:
    """`supply` is asked for what neither the source nor the options say."""
    if isinstance(source, Recording):
        return source
    options = options or ReadOptions()
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    require(path is None or path.exists(), f"no such file: {path}")
    try:
        if options.rate is not None:
            check_signal(1, options.rate)
        with np.errstate(all="ignore"):
            recording, options = _opened(path or source, options, supply)
            settle(recording, options)
        if path and (label_file := label_file or competition.label_file(path)):
            _attach_labels(recording, read_labels(label_file), label_file)
    except FewtrodeError as error:
        raise FewtrodeError(f"cannot read {path or 'the recording'}: {error}") from error
    return recording


def _opened(
    source: Any, options: ReadOptions, supply: Supply | None
) -> tuple[Recording, ReadOptions]:
    """What the source holds, and the options with all that was supplied."""
    try:
        recording = (
            _from_file(source, options) if isinstance(source, Path) else _from_object(source)
        )
    except NoRateError as error:
        offered = supplied(options, error.origin, supply)
        if not offered.get("rate"):
            raise
        return _opened(source, replace(options, **offered), None)
    recording.origin = origin_of(recording)
    return recording, replace(options, **supplied(options, recording.origin, supply))


def _from_object(source: Any) -> Recording:
    from fewtrode.recordings.formats.mne_files import from_mne

    recording = from_mne(source, "the recording")
    origin = next(iter(getattr(source, "filenames", ())), None)
    recording.name = Path(origin).name if origin else type(source).__name__
    return recording


def _reader(path: Path) -> Callable[[Path, ReadOptions], Recording]:
    # MNE and pyxdf are slow to import, so only the files that need them pay.
    suffix = path.suffix.lower()
    if suffix in _TEXT and path.is_file():
        return read_table
    if suffix == ".mat":
        return competition.read_mat
    if path.name.lower().endswith((".xdf", ".xdfz", ".xdf.gz")):
        from fewtrode.recordings.formats.xdf import read_xdf

        return read_xdf
    require(suffix not in (".xlsx", ".xls", ".ods"), "it is a spreadsheet; save it as CSV")
    require(suffix != ".fewtrode", "it is a model, where a recording is expected")
    from fewtrode.recordings.formats.mne_files import read_mne

    require(path.is_file() or suffix, "it is a folder; name the recordings in it")
    return read_mne


def _from_file(path: Path, options: ReadOptions) -> Recording:
    require(path.is_dir() or path.stat().st_size, "it is empty")
    reader = _reader(path)
    try:
        recording = reader(path, options)
    except FewtrodeError:
        raise
    except Exception as error:
        if reader is read_table:
            raise  # our own parser has no excuse
        # Other libraries' readers fail in many ways on a damaged file.
        reason = (str(error).strip() or type(error).__name__).splitlines()[0][:200]
        raise FewtrodeError(
            f"{reason}. It is damaged, lacks a companion file, or is not in a format that "
            "fewtrode reads (EDF, BDF, GDF, FIF, BrainVision, EEGLAB, BCI2000, XDF, .mat, text)"
        ) from error
    recording.name = path.name
    apply_sidecars(recording, path)
    return recording


def settle(recording: Recording, options: ReadOptions) -> None:
    require(len(recording.data), "it holds no samples")
    if options.rate and options.rate != recording.rate:
        stretch = recording.rate / options.rate
        recording.markers = [
            Marker(m.onset * stretch, m.duration * stretch, m.text) for m in recording.markers
        ]
        recording.rate = options.rate
    recording.markers = sorted(
        (m for m in recording.markers if math.isfinite(m.onset + m.duration)), key=lambda m: m.onset
    )
    recording.breaks = sorted({at for at in recording.breaks if 0 < at < len(recording.data)})
    count = len(recording.channels)
    types, declared = recording.types or [""] * count, recording.units or [""] * count
    if any(kind.casefold() in ("ecog", "seeg", "dbs") for kind in types):
        recording.kind = "ecog"

    # Names are for the signal channels, unless there are more names than those.
    given, old = options.channel_names or (), recording.channels
    signal = [at for at in range(count) if channels.is_signal(old[at], types[at])]
    if not signal or len(given) > len(signal):
        signal = list(range(count))
        types = [""] * count if len(set(types)) == 1 else types  # all "misc" says nothing
    names = dict(zip(signal, channels.rename([old[at] for at in signal], given), strict=True))
    signal = [at for at in signal if channels.is_signal(names[at], types[at])] or signal
    check_signal(len(signal), recording.rate, len(recording.data))
    recording.bad = [names[at] for at in signal if old[at] in recording.bad]
    recording.auxiliary += [names.get(at, old[at]) for at in range(count) if at not in signal]
    recording.channels = [names[at] for at in signal]
    recording.types = recording.units = []

    data = recording.data if len(signal) == count else recording.data[:, signal]
    data = np.require(data, np.float32, ["C", "W"])
    if recording.kind != "table":
        data *= _scale(data, [declared[at] for at in signal], options.unit, recording.name)
    recording.data = data


def _scale(data: Array, declared: list[str], given: str | None, name: str) -> Array:
    """Microvolts in a unit of each channel. Size overrules a header that cannot be right."""
    stated = np.array([units.declared_scale(unit) or 1.0 for unit in declared])
    thinned = data[:: max(1, len(data) // 2000)]
    finite = (column[np.isfinite(column)] for column in thinned.T)
    sizes = stated * [np.ptp(np.percentile(c, (15, 85))) if len(c) else 0.0 for c in finite]
    size = float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 1.0
    if given:
        # MNE has already turned a header's real unit into volts, and there is nothing to supply.
        if declared[0] == "V" and _SMALLEST < size < 2e3 and units.given_scale(given) != 1e6:
            log.warning("%s states its own unit, so --unit is not applied to it.", name)
            return stated
        return np.full(len(declared), units.given_scale(given))
    factor = 1e6 if size < _SMALLEST else 1e-6 if size > _LARGEST and stated.max() == 1e6 else 1
    if factor != 1:
        unit = "volts" if factor > 1 else "microvolts"
        log.warning("%s: judged by their size, the values are %s (--unit overrides).", name, unit)
    return np.asarray(stated * factor)


def _attach_labels(recording: Recording, labels: Array, path: Path) -> None:
    """Labels from a file of their own: one a sample, one an epoch, or one every half second."""
    count, block = len(recording.data), round(recording.rate / 2)
    repeats = {count // max(block, 1): block, len(recording.breaks) + 1: 0, count: 1}
    require(
        len(labels) in repeats,
        f"{path.name} has {len(labels)} labels, which is not one for each of the {count} "
        "samples, each epoch or each half second",
    )
    texts = np.array([marker_text(label) for label in labels], dtype=object)
    recording.markers = []
    with_labels(
        recording, np.repeat(texts, repeats[len(labels)] or np.diff([0, *recording.breaks, count]))
    )


def read_all(sources: Sequence[Source], options: ReadOptions | None = None) -> list[Recording]:
    return [read(source, options) for source in sources]
