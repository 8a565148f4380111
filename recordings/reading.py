"""Open any recording: choose the reader, then leave named signal channels in microvolts."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fewtrode.recordings.formats import competition
from fewtrode.recordings.formats.bids import apply_sidecars
from fewtrode.recordings.formats.text.tables import read_labels, read_table
from fewtrode.recordings.recording import (
    ReadOptions,
    Recording,
    marker_text,
    origin_of,
    with_labels,
)
from fewtrode.recordings.settling import settle
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import FewtrodeError, require
from fewtrode.runtime.base.limits import check_signal
from fewtrode.runtime.base.origin import NoRateError, Supply, supplied

__all__ = ["Source", "read", "read_all", "settle"]

Source = str | os.PathLike[str] | Recording | Any  # Any: MNE's Raw and Epochs
_TEXT = (".csv", ".tsv", ".txt", ".asc", ".tab", "")
# How libraries say that a package is missing.
_NEEDED = re.compile(r"(?i)(?:no module named|the module|requires?|install) '?([\w-]+)")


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
        from fewtrode.recordings.formats.xdf.reader import read_xdf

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
        if package := _missing_package(error):
            raise FewtrodeError(
                f"its format needs the optional package {package}: pip install {package}"
            ) from error
        # Other libraries' readers fail in many ways on a damaged file.
        reason = (str(error).strip() or type(error).__name__).splitlines()[0][:200]
        raise FewtrodeError(
            f"{reason}. It is damaged, lacks a companion file, or is not in a format that "
            "fewtrode reads (EDF, BDF, GDF, FIF, BrainVision, EEGLAB, BCI2000, XDF, .mat, text)"
        ) from error
    recording.name = path.name
    apply_sidecars(recording, path, options)
    return recording


def _missing_package(error: BaseException | None) -> str | None:
    while error:
        if isinstance(error, ModuleNotFoundError) and error.name:
            return error.name.partition(".")[0]
        about_imports = isinstance(error, ImportError) or "pip install" in str(error)
        if about_imports and (named := _NEEDED.search(str(error))):
            return named[1]
        error = error.__cause__
    return None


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
