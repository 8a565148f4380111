"""What MNE loses of an EDF or BDF file: when each record began, and exact trigger codes."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fewtrode.recordings.recording import ANNOTATIONS, Marker, Recording, marker_text, triggered
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.channels import is_trigger
from fewtrode.runtime.base.errors import log

_NOTES = ("EDF Annotations", "BDF Annotations")
_TIMED = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]*))?\x14([^\0]*)")
_TYPED = re.compile(r"(?i)(eeg|ecog|seeg|dbs) ")
_NEW_EPOCH = 1 << 16  # BioSemi's status bit for the first samples after a pause
_BLOCK_BYTES = 2**24


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    gain: float  # physical = digital * gain + offset
    offset: float
    part: slice  # of a record's bytes


@dataclass(frozen=True)
class Layout:
    start: int  # of the first record
    width: int  # bytes in a value
    seconds: float  # in a record
    signals: list[Signal]

    @property
    def triggers(self) -> list[Signal]:
        return [signal for signal in self.signals if is_trigger(signal.label)]


def layout_of(path: Path) -> Layout:
    with path.open("rb") as file:
        head = file.read(256)
        count = int(_number(head[252:256]))

        def fields(size: int) -> list[bytes]:
            return [file.read(size).split(b"\0")[0].strip() for _ in range(count)]

        labels, _, units = fields(16), fields(80), fields(8)
        low, high, least, most = (np.array([*map(_number, fields(8))]) for _ in range(4))
        _, samples = fields(80), [int(_number(field)) for field in fields(8)]
    width = 3 if path.suffix.lower() == ".bdf" else 2
    gains = (high - low) / np.where(most == least, 1, most - least)
    edges = np.cumsum([0, *samples]) * width
    signals = [
        Signal(
            labels[at].decode("latin-1"),
            units[at].decode("latin-1"),
            gains[at],
            low[at] - least[at] * gains[at],
            slice(edges[at], edges[at + 1]),
        )
        for at in range(count)
    ]
    return Layout(256 * (count + 1), width, _number(head[244:252]) or 1.0, signals)


def _number(field: bytes) -> float:
    return float(field.split(b"\0")[0].replace(b",", b".").strip() or 0)


def complete(recording: Recording, path: Path, layout: Layout) -> None:
    """Give MNE's signal its markers, its breaks and what its labels say of types and units."""
    notes = [signal for signal in layout.signals if signal.label in _NOTES]
    stored = _stored(path, layout, [*notes, *layout.triggers])
    recording.markers = []
    if notes:
        _annotate(recording, np.hstack(stored[: len(notes)]), layout.seconds)
    for signal, content in zip(layout.triggers, stored[len(notes) :], strict=True):
        digital, rate = _integers(content, layout.width), content.shape[1] / layout.width
        rate /= layout.seconds
        if is_status := layout.width == 3 and signal.label.casefold() == "status":
            resumed = np.flatnonzero(np.diff(digital & _NEW_EPOCH) > 0) + 1
            recording.breaks += [round(at / rate * recording.rate) for at in resumed.tolist()]
        codes = digital if is_status else _codes(digital, signal)
        recording.markers += triggered(codes, rate, signal.label)
        recording.auxiliary.append(signal.label)
    others = [each for each in layout.signals if each not in (*notes, *layout.triggers)]
    for at, signal in enumerate(others[: len(recording.channels)]):
        recording.types[at] = typed[1] if (typed := _TYPED.match(signal.label)) else ""
        if recording.stored_units[at] == 1:  # MNE has not converted it
            recording.units[at] = signal.unit


def _stored(path: Path, layout: Layout, signals: list[Signal]) -> list[Array]:
    """Each signal's bytes, with a row for each whole record."""
    size = layout.signals[-1].part.stop
    parts: list[list[Array]] = [[] for _ in signals]
    with path.open("rb") as file:
        file.seek(layout.start)
        while signals and len(block := file.read(max(1, _BLOCK_BYTES // size) * size)) >= size:
            records = np.frombuffer(block, np.uint8, len(block) // size * size).reshape(-1, size)
            for own, signal in zip(parts, signals, strict=True):
                own.append(records[:, signal.part].copy())
    return [np.concatenate(own) for own in parts]


def _integers(content: Array, width: int) -> Array:
    padded = np.zeros((content.size // width, 4), np.uint8)
    padded[:, 4 - width :] = content.reshape(-1, width)
    values: Array = padded.view("<i4").ravel() >> 8 * (4 - width)
    return values


def _codes(digital: Array, signal: Signal) -> Array:
    """A writer stores either each code itself, or the step that is nearest to it as a voltage."""
    levels, step = np.unique(digital), abs(signal.gain)
    physical = levels * signal.gain + signal.offset
    if step <= 1 and abs(physical - np.rint(physical)).max() <= 0.501 * step:
        return np.asarray(np.rint(digital * signal.gain + signal.offset))
    # Steps that are too small or too large to be the codes as voltages are the codes themselves.
    counted = levels[0] == 0 and (step > 1 or (levels[1:2] * step < 0.75).all())
    return digital if counted else digital * signal.gain + signal.offset


def _annotate(recording: Recording, records: Array, seconds: float) -> None:
    """Annotations are in clock time, which runs on through the holes between records."""
    starts: list[float] = []
    notes = []
    for record in records:
        timed = _TIMED.findall(record.tobytes())
        keeps_time = timed and timed[0][2].startswith(b"\x14")
        starts.append(float(timed[0][0]) if keeps_time else starts[-1] + seconds if starts else 0.0)
        notes += [
            (float(onset), float(duration or 0), _decoded(text))
            for onset, duration, texts in timed
            for text in texts.split(b"\x14")
            if text.strip()
        ]
    # Writers round these times, and some write none that advance.
    after = np.flatnonzero(np.diff(starts) - seconds > max(1.5 / recording.rate, 0.01)) + 1
    firsts = np.r_[0, after]
    began, lasts = np.array(starts)[firsts], np.diff([*firsts, len(starts)]) * seconds
    recording.breaks += [round(record * seconds * recording.rate) for record in after.tolist()]
    if len(after):
        log.warning("%s was paused %d time(s); a pause ends a span.", recording.name, len(after))

    def placed(time: float, part: int) -> float:
        since = time - began[part]
        if part < len(after) and since >= lasts[part]:
            since = lasts[part] - 1 / recording.rate  # in a hole, where no span can start
        return float(firsts[part] * seconds + since)

    for onset, duration, text in notes:
        start, stop = (
            placed(time, max(int(np.searchsorted(began, time + 1e-4, "right")) - 1, 0))
            for time in (onset, onset + duration)
        )
        # A duration stays as it is, since the break ends its span. A bad stretch goes on after it.
        length = stop - start if text.casefold().startswith("bad") else duration
        if start <= recording.seconds:
            recording.markers.append(Marker(start, length, text, ANNOTATIONS))


def _decoded(text: bytes) -> str:
    try:
        decoded = text.decode()
    except UnicodeDecodeError:
        decoded = text.decode("latin-1")
    return marker_text(decoded.partition("@@")[0])  # MNE appends the channel that it is about
