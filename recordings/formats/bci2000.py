"""What MNE leaves out of a BCI2000 file: gains, channel names and every state but one."""

import re
from pathlib import Path

import numpy as np

from fewtrode.recordings.recording import ReadOptions, Recording, runs
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.events.markers import sources_named

_STATE = re.compile(r"(?m)^(\w+) (\d+) \d+ (\d+) (\d+)\s*$")
_VALUE_BYTES = {"int16": 2, "int32": 4, "float32": 4}
_MICROVOLTS = {"": 1.0, "muV": 1.0, "uV": 1.0, "mV": 1e3, "V": 1e6}
_CURSOR_TASK = "TargetCode/Feedback"


def is_bci2000(path: Path) -> bool:
    with path.open("rb") as file:
        return b"HeaderLen=" in file.read(80)


def complete(recording: Recording, path: Path, options: ReadOptions) -> None:
    with path.open("rb") as file:
        facts = dict(re.findall(r"(\w+)= *(\w+)", file.readline().decode("latin-1")))
        header = file.read(int(facts["HeaderLen"]) - file.tell()).decode("latin-1")
    count = len(recording.channels)

    def values(name: str) -> list[str]:
        found = re.search(rf" {name}= {count} ([^\r\n]*)", header)
        return found[1].split()[:count] if found else []

    gains = [re.fullmatch(r"([\d.eE+-]+)(muV|uV|mV|V|)", gain) for gain in values("SourceChGain")]
    recording.units = [""] * count
    if len(gains) == count and all(gains):
        steps = [float(gain[1]) * _MICROVOLTS[gain[2]] for gain in gains if gain]
        recording.data, recording.units = recording.data * np.array(steps), ["uV"] * count
    recording.channels = values("ChannelNames") or recording.channels

    signal_bytes = count * _VALUE_BYTES[facts.get("DataFormat", "int16")]
    shape = (len(recording.data), signal_bytes + int(facts["StatevectorLen"]))
    vector = np.memmap(path, np.uint8, "r", int(facts["HeaderLen"]), shape)[:, signal_bytes:]
    defined = {name: tuple(map(int, place)) for name, *place in _STATE.findall(header)}
    named = sources_named(options.markers, defined) if options.markers else []
    wanted = {"Running", "StimulusCode", "TargetCode", "Feedback", *named} & defined.keys()
    _add_markers(recording, {name: _state(vector, *defined[name]) for name in sorted(wanted)})


def _state(vector: Array, bits: int, byte: int, bit: int) -> Array:
    parts = vector[:, byte : byte + (bit + bits + 7) // 8].astype(np.int64)
    values: Array = (parts << 8 * np.arange(parts.shape[1])).sum(1) >> bit & (1 << bits) - 1
    return values


def _add_markers(recording: Recording, states: dict[str, Array]) -> None:
    if (running := states.pop("Running", None)) is not None:
        recording.breaks += (np.flatnonzero(np.diff(running != 0)) + 1).tolist()
    feedback = states.pop("Feedback", np.zeros(1))
    if "TargetCode" in states and feedback.any():
        # The target shows before the person is in control, and stays while the result does.
        states[_CURSOR_TASK] = states.pop("TargetCode") * (feedback != 0)
    for name, values in states.items():
        recording.markers += runs(values, recording.rate, name, labels=False)
