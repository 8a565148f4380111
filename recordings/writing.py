"""Save a Recording as XDF, FIF or EDF."""

import json
from pathlib import Path

import numpy as np

from fewtrode.recordings.formats.xdf.writer import XdfWriter, check_new_recording
from fewtrode.recordings.recording import Recording
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.base.files import replacing


def check(path: Path) -> None:
    check_new_recording(path, (".fif", ".xdf", ".edf"))


def write(recording: Recording, path: Path) -> None:
    check(path)
    with replacing(path) as scratch:
        (_write_xdf if path.suffix.lower() == ".xdf" else _write_mne)(recording, scratch)


def _write_xdf(recording: Recording, path: Path) -> None:
    writer, names = XdfWriter(path), recording.channels
    kind = "ECoG" if recording.kind == "ecog" else "EEG"
    signal = writer.add_signal(
        recording.name, kind, recording.rate, names, ["microvolts"] * len(names)
    )
    markers = writer.add_text(f"{recording.name}-markers", classes=recording.classes)
    stamps = 1 + np.arange(len(recording.data)) / recording.rate
    for start in range(0, len(stamps), 1000):
        writer.write_signal(
            signal, recording.data[start : start + 1000], stamps[start : start + 1000]
        )
    for marker in recording.markers:
        writer.write_text(markers, marker.text, 1 + marker.onset)
    writer.close()


def _write_mne(recording: Recording, path: Path) -> None:
    import mne

    from fewtrode.recordings.formats.mne_files import CLASSES_NOTE

    info = mne.create_info(
        recording.channels, recording.rate, "ecog" if recording.kind == "ecog" else "eeg"
    )
    info["description"] = CLASSES_NOTE + json.dumps(recording.classes)
    raw = mne.io.RawArray(recording.data.T.astype(np.float64) * 1e-6, info, verbose="error")
    if recording.markers:
        raw.set_annotations(mne.Annotations(*zip(*recording.markers, strict=True)), verbose="error")
    if path.suffix.lower() == ".fif":
        raw.save(path, verbose="error")
    else:
        require(np.isfinite(recording.data).all(), "EDF cannot hold NaN or Inf; use .fif or .xdf")
        raw.export(path, verbose="error")
