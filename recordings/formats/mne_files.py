"""Everything that MNE reads, and MNE's own objects."""

import json
import re
import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np

from fewtrode.recordings.recording import (
    Marker,
    ReadOptions,
    Recording,
    from_epochs,
    marker_text,
    runs,
)
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import FewtrodeError, log, require
from fewtrode.runtime.base.limits import check_signal

CLASSES_NOTE = "fewtrode classes: "  # in a FIF file's description, followed by a JSON list
_TRUNCATED = re.compile(r"does not match the file size|Invalid tag|truncat")
_BLOCK_VALUES = 2**22


def read_mne(path: Path, options: ReadOptions) -> Recording:
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("WARNING"):
        warnings.simplefilter("always", RuntimeWarning)  # what MNE has to say about the file
        logger = mne.utils.logger
        was_disabled, logger.disabled = logger.disabled, True  # MNE logs to stdout
        try:
            recording = from_mne(_open(path), path.name)
        finally:
            logger.disabled = was_disabled
    for warning in caught:
        if issubclass(warning.category, DeprecationWarning | FutureWarning):
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
    said = " ".join(str(warning.message) for warning in caught)
    # BrainVision states no length, so markers past the end are the only sign.
    cut_off = path.suffix.lower() in (".vhdr", ".vmrk", ".eeg") and "Omitted" in said
    if cut_off or _TRUNCATED.search(said):
        log.warning(
            "%s seems truncated; the %.1f s that it holds are used.", path.name, recording.seconds
        )
    if path.suffix.lower() == ".dat":
        _apply_bci2000_header(recording, path)
    return recording


def _open(path: Path) -> Any:
    name = path.name.lower()
    if name.endswith((".eeg", ".vmrk")) and path.with_suffix(".vhdr").exists():
        path = path.with_suffix(".vhdr")
    elif name.endswith(".fdt"):
        path = path.with_suffix(".set")
    if name.endswith(".dat") and is_bci2000(path):
        return mne.io.read_raw_bci2k(path, preload=True)
    try:
        return mne.io.read_raw(path)
    except (TypeError, ValueError):
        if path.suffix.lower() == ".set":
            return mne.io.read_epochs_eeglab(path)
        if name.endswith((".fif", ".fif.gz")) and mne.what(path) == "epochs":
            return mne.read_epochs(path)
        raise
    except Exception as error:
        if name.endswith((".edf", ".bdf")) and "latin1" in str(error):
            return mne.io.read_raw(path, encoding="latin1")
        raise


def is_bci2000(path: Path) -> bool:
    with path.open("rb") as file:
        return b"HeaderLen=" in file.read(80)


def _apply_bci2000_header(recording: Recording, path: Path) -> None:
    """MNE passes on BCI2000's raw counts, and numbers its channels."""
    with path.open("rb") as file:
        header = file.read(2**18).decode("latin-1")
    count = len(recording.channels)

    def values(name: str) -> list[str]:
        found = re.search(rf" {name}= {count} ([^\r\n]*)", header)
        return found[1].split()[:count] if found else []

    gains = [re.fullmatch(r"([\d.eE+-]+)(muV|uV)?", gain) for gain in values("SourceChGain")]
    if len(gains) == count and all(gains):
        recording.data = recording.data * np.array([float(gain[1]) for gain in gains if gain])
        recording.units = ["uV"] * count
    recording.channels = values("ChannelNames") or recording.channels


def from_mne(source: Any, name: str) -> Recording:
    if not isinstance(source, mne.io.BaseRaw | mne.BaseEpochs):
        raise FewtrodeError(f"expected a path or an MNE Raw or Epochs, not {type(source).__name__}")
    rate, types = float(source.info["sfreq"]), source.get_channel_types()
    picks = [at for at, kind in enumerate(types) if kind != "stim"]
    names = [source.ch_names[at] for at in picks]
    if isinstance(source, mne.BaseEpochs):
        check_signal(len(picks), rate, len(source.events) * len(source.times))
        data = source.get_data(picks, verbose="error")
        codes = {code: marker_text(label) for label, code in source.event_id.items()}
        labels = [codes[code] for code in source.events[:, 2]]
        recording = from_epochs(data, rate, names, labels, max(0.0, -source.tmin))
    else:
        check_signal(len(picks), rate, source.n_times)
        recording = _continuous(source, picks, name)
    recording.types = [types[at] for at in picks]
    recording.units = ["V"] * len(picks)
    recording.bad = list(source.info["bads"])
    recording.auxiliary = [
        n for n, kind in zip(source.ch_names, types, strict=True) if kind == "stim"
    ]
    if (note := source.info["description"] or "").startswith(CLASSES_NOTE):
        recording.classes = [str(label) for label in json.loads(note.removeprefix(CLASSES_NOTE))]
    return recording


def _continuous(raw: Any, picks: list[int], name: str) -> Recording:
    rate, stims = float(raw.info["sfreq"]), sorted(set(range(len(raw.ch_names))) - set(picks))
    # In blocks, so that a long file is never held as float64.
    data = np.empty((raw.n_times, len(picks)), np.float32)
    triggers = np.empty((raw.n_times, len(stims)))
    done, size = 0, max(1, _BLOCK_VALUES // len(raw.ch_names))
    while done < raw.n_times and size:
        try:
            block: Array = raw.get_data(start=done, stop=min(done + size, raw.n_times)).T
        except (ValueError, RuntimeError, OSError, TypeError):
            size //= 2  # close in on where a truncated file ends
            continue
        data[done : done + len(block)] = block[:, picks]
        triggers[done : done + len(block)] = block[:, stims]
        done += len(block)
    require(done, "it holds no samples")
    if done < raw.n_times:
        log.warning("%s is truncated; the %.1f s that it holds are used.", name, done / rate)

    recording = Recording(data[:done], rate, [raw.ch_names[at] for at in picks])
    for note in raw.annotations:
        onset, text = float(note["onset"] - raw.first_time), marker_text(note["description"])
        if re.match(r"(?i)(edge |bad )?boundary|new segment", text):
            recording.breaks.append(round(onset * rate))
        elif onset * rate <= done:
            # BrainVision gives an instant the length of one sample.
            seconds = float(note["duration"]) if note["duration"] * rate > 1.5 else 0.0
            recording.markers.append(Marker(onset, seconds, text))
    annotated = {(round(marker.onset * rate), marker.text) for marker in recording.markers}
    for at, channel in zip(stims, triggers[:done].T, strict=True):
        # BioSemi keeps the amplifier's state in the bits above the trigger code.
        codes = np.mod(channel, 2**16) if raw.ch_names[at].casefold() == "status" else channel
        found = runs(codes, rate, labels=False)
        recording.markers += [m for m in found if (round(m.onset * rate), m.text) not in annotated]
    return recording
