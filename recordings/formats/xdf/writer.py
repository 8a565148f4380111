"""Append-only XDF. Every write is a whole chunk, so a killed writer leaves a readable file."""

import os
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import FewtrodeError, printable, require
from fewtrode.runtime.base.files import check_destination

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _STREAM_FOOTER = range(1, 7)
BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")  # a reader resumes here


class Header(NamedTuple):
    name: str
    kind: str
    rate: float
    form: str
    labels: Sequence[str]
    units: Sequence[str] = ()
    types: Sequence[str] = ()
    classes: Sequence[str] = ()  # the markers that calibration may take as labels
    source_id: str = ""


@dataclass
class _Written:
    count: int = 0
    first: float = 0.0
    last: float = 0.0
    offsets: list[tuple[float, float]] = field(default_factory=list)


def form_of(samples: Array) -> str:
    """XDF's name for the type of some samples."""
    return {"object": "string", "float64": "double64"}.get(samples.dtype.name, samples.dtype.name)


def _element(tag: str, text: object) -> str:
    return f"<{tag}>{escape(printable(str(text)))}</{tag}>"


def _count(number: int) -> bytes:
    return struct.pack("<BI", 4, number)


def _string(value: str | bytes) -> bytes:
    encoded = value if isinstance(value, bytes) else value.encode(errors="replace")
    return _count(len(encoded)) + encoded


def check_new_recording(path: Path, suffixes: Sequence[str] = (".xdf",)) -> None:
    require(
        path.suffix.lower() in suffixes,
        f"cannot write {path}: its name must end in {' or '.join(suffixes)}",
    )
    require(
        not path.exists(),
        f"{path} exists, and a recording is never overwritten; choose another name",
    )
    check_destination(path)


class XdfWriter:
    """Writing raises OSError when the disk is full."""

    def __init__(self, path: Path) -> None:
        check_new_recording(path)
        try:
            self._file = path.open("xb", buffering=0)
        except OSError as error:
            raise FewtrodeError(f"cannot write {path}: {error.strerror}") from error
        self._streams: list[_Written] = []
        self._file.write(b"XDF:")
        self._chunk(_FILE_HEADER, b'<?xml version="1.0"?><info><version>1.0</version></info>')

    def add(self, header: Header) -> int:
        channels = "".join(
            f"<channel>{''.join(map(_element, ('label', 'unit', 'type'), described))}</channel>"
            for described in zip_longest(header.labels, header.units, header.types, fillvalue="")
        )
        classes = "".join(_element("class", label) for label in header.classes)
        fields = {
            "name": header.name,
            "type": header.kind,
            "channel_count": len(header.labels),
            "nominal_srate": header.rate,
            "channel_format": header.form,
            "source_id": header.source_id or header.name,
        }
        desc = f"<desc><channels>{channels}</channels><classes>{classes}</classes></desc>"
        self._streams.append(_Written())
        self._xml(_STREAM_HEADER, len(self._streams), fields, desc)
        return len(self._streams)

    def add_signal(
        self, name: str, kind: str, rate: float, labels: Sequence[str], units: Sequence[str]
    ) -> int:
        return self.add(Header(name, kind, rate, "float32", labels, units))

    def add_text(self, name: str, source_id: str = "", classes: Sequence[str] = ()) -> int:
        """A marker stream whose timestamps are on this computer's clock."""
        return self.add(Header(name, "Markers", 0, "string", [""], (), (), classes, source_id))

    def write(self, stream: int, samples: Array, stamps: Array) -> None:
        """The samples must have the type that the stream's header names."""
        if samples.dtype.kind == "O":
            content = b"".join(
                struct.pack("<Bd", 8, stamp) + b"".join(map(_string, sample))
                for sample, stamp in zip(samples, stamps, strict=True)
            )
        else:
            values = ("values", samples.dtype.newbyteorder("<"), (samples.shape[1],))
            rows = np.empty(len(samples), [("size", "u1"), ("stamp", "<f8"), values])
            rows["size"], rows["stamp"], rows["values"] = 8, stamps, samples
            content = rows.tobytes()
        self._chunk(_SAMPLES, struct.pack("<I", stream) + _count(len(stamps)) + content)
        written = self._streams[stream - 1]
        written.first = written.first if written.count else float(stamps[0])
        written.count, written.last = written.count + len(stamps), float(stamps[-1])

    def write_signal(self, stream: int, samples: Array, stamps: Array) -> None:
        self._write_local(stream, samples.astype(np.float32), stamps)

    def write_text(self, stream: int, text: str, stamp: float) -> None:
        self._write_local(stream, np.array([[text]], object), np.array([stamp]))

    def write_offset(self, stream: int, stamp: float, offset: float) -> None:
        """At `stamp` on the stream's clock, ours was ahead by `offset`."""
        self._chunk(_CLOCK_OFFSET, struct.pack("<Idd", stream, stamp, offset))
        self._streams[stream - 1].offsets.append((stamp, offset))

    def write_boundary(self) -> None:
        self._chunk(_BOUNDARY, BOUNDARY_MARK)

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            for stream, written in enumerate(self._streams, 1):
                fields = {
                    "first_timestamp": written.first,
                    "last_timestamp": written.last,
                    "sample_count": written.count,
                }
                offsets = "".join(
                    f"<offset>{_element('time', stamp)}{_element('value', offset)}</offset>"
                    for stamp, offset in written.offsets
                )
                self._xml(
                    _STREAM_FOOTER, stream, fields, f"<clock_offsets>{offsets}</clock_offsets>"
                )
            self.sync()

    def _write_local(self, stream: int, samples: Array, stamps: Array) -> None:
        if not self._streams[stream - 1].offsets:
            self.write_offset(stream, float(stamps[0]), 0.0)  # readers expect one
        self.write(stream, samples, stamps)

    def _xml(self, tag: int, stream: int, fields: Mapping[str, object], rest: str) -> None:
        elements = "".join(_element(name, text) for name, text in fields.items())
        xml = f'<?xml version="1.0"?><info>{elements}{rest}</info>'
        self._chunk(tag, struct.pack("<I", stream) + xml.encode())

    def _chunk(self, tag: int, content: bytes) -> None:
        whole = memoryview(_count(len(content) + 2) + struct.pack("<H", tag) + content)
        start = self._file.tell()
        try:
            while whole:
                whole = whole[self._file.write(whole) :]
        except OSError:
            self._file.truncate(start)  # half a chunk would hide whatever follows it
            self._file.seek(start)
            raise
