"""The layouts of BCI Competition III: Data Sets I, IIIa and V."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from fewtrode.recordings.recording import (
    Marker,
    ReadOptions,
    Recording,
    from_epochs,
    marker_text,
    with_labels,
)
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.channels import BIOSEMI_32, numbered
from fewtrode.runtime.base.errors import listing, require
from fewtrode.runtime.base.origin import FACTS, NoRateError, Origin

TABLE_COLUMNS = [
    f"{site}:{frequency}Hz"
    for site in ("C3", "Cz", "C4", "CP1", "CP2", "P3", "Pz", "P4")
    for frequency in range(8, 31, 2)
]
TABLE_RATE, RAW_RATE = 16.0, 512.0
_IIIA_CUE, _IIIA_SECONDS = 3.0, 4.0  # a trial's trigger comes 3 s before its cue


def data_set_v(matrix: Array, path: Path) -> Recording | None:
    """Recognise a feature table or a raw file, with or without its last column of labels."""
    width, last = matrix.shape[1], matrix[:, -1]
    if width in (96, 97) and not (matrix[:, :96] < 0).any() and np.nanmax(matrix[:, :96]) <= 1:
        recording = Recording(matrix[:, :96], TABLE_RATE, list(TABLE_COLUMNS), kind="table")
    elif (width == 33 and np.isin(last, (2, 3, 7)).all()) or (
        width == 32 and re.search(r"subject\d_raw", path.name)
    ):
        recording = Recording(matrix[:, :32], RAW_RATE, list(BIOSEMI_32))
    else:
        return None
    return with_labels(recording, last) if width > len(recording.channels) else recording


def label_file(path: Path) -> Path | None:
    """The published labels of a Data Set V test file, if they lie beside it."""
    name = re.match(r"test_(subject\d_(psd|raw))", path.name)
    found = sorted(path.parent.glob(f"labels*_{name[1]}.*")) if name else []
    return found[-1] if found else None


def read_mat(path: Path, options: ReadOptions) -> Recording:
    from pymatreader import read_mat as load

    content = load(str(path))
    if "s" in content and "HDR" in content:
        return _data_set_iiia(np.asarray(content["s"]), content["HDR"])
    names = [name for name in content if not name.startswith("__")]
    require(
        "X" in content,
        f"it holds {listing(names)}; fewtrode reads .mat files with X and Y (Data Sets I and V) "
        "or with s and HDR (Data Set IIIa)",
    )
    data, labels = np.asarray(content["X"]), np.ravel(content.get("Y", []))
    require(len(labels) in (0, len(data)), f"X has {len(data)} rows, but Y has {len(labels)}")
    rate = options.rate or (1000.0 if data.shape[1:] == (64, 3000) else 0.0)
    if data.ndim == 2 and (
        known := data_set_v(np.column_stack([data, labels]) if len(labels) else data, path)
    ):
        return known
    require(data.ndim in (2, 3), f"X is {data.shape}, and must have two or three dimensions")
    if not rate:
        origin = Origin(tuple(numbered(data.shape[1])), frozenset(FACTS))
        raise NoRateError(
            f"X is {data.shape} and no rate is stated; give it with --rate HZ", origin
        )
    if data.ndim == 2:
        recording = Recording(data, rate, numbered(data.shape[1]), states_rate=False)
        return with_labels(recording, labels) if len(labels) else recording
    recording = from_epochs(data, rate, numbered(data.shape[1]), [marker_text(y) for y in labels])
    recording.kind = "ecog" if data.shape[1:] == (64, 3000) else "eeg"
    recording.states_rate = recording.kind == "ecog"
    return recording


def _data_set_iiia(signal: Array, header: dict[str, Any]) -> Recording:
    rate = float(header["SampleRate"])
    trials = zip(np.ravel(header["TRIG"]), np.ravel(header["Classlabel"]), strict=True)
    markers = [
        Marker((float(trigger) - 1) / rate + _IIIA_CUE, _IIIA_SECONDS, marker_text(label), "HDR")
        for trigger, label in trials
        if np.isfinite(label)  # the competition's test trials have no label
    ]
    classes = sorted({marker.text for marker in markers})
    return Recording(signal, rate, numbered(signal.shape[1]), markers, classes)
