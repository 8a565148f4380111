"""Append-only XDF. Every write is a whole chunk, so a killed writer leaves a readable file."""

import os
import struct
from collections.abc import Sequence
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import FewtrodeError, printable, require
from fewtrode.runtime.base.files import check_destination

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _STREAM_FOOTER = 1, 2, 3, 4, 6


def _element(tag: str, text: object) -> str:
    return f"<{tag}>{escape(printable(str(text)))}</{tag}>"


def _count(number: int) -> bytes:
    return struct.pack("<BI", 4, number)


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
    """Timestamps must already be on one clock. Writing raises OSError when the disk is full."""

    def __init__(self, path: Path) -> None:
        check_new_recording(path)
        try:
            self._file = path.open("xb", buffering=0)
        except OSError as error:
            raise FewtrodeError(f"cannot write {path}: {error.strerror}") from error
        self._counts: list[int] = []
        self._file.write(b"XDF:")
        self._chunk(_FILE_HEADER, b'<?xml version="1.0"?><info><version>1.0</version></info>')

    def add_signal(
        self, name: str, kind: str, rate: float, labels: Sequence[str], units: Sequence[str]
    ) -> int:
        channels = "".join(
            f"<channel>{_element('label', label)}{_element('unit', unit)}</channel>"
            for label, unit in zip(labels, units, strict=True)
        )
        return self._add(
            name, kind, len(labels), rate, "float32", name, f"<channels>{channels}</channels>"
        )

    def add_text(self, name: str, source_id: str = "", classes: Sequence[str] = ()) -> int:
        """A marker stream. `classes` are the markers that calibration may take as labels."""
        listed = "".join(_element("class", label) for label in classes)
        return self._add(
            name, "Markers", 1, 0, "string", source_id or name, f"<classes>{listed}</classes>"
        )

    def write_signal(self, stream: int, samples: Array, stamps: Array) -> None:
        layout = [("size", "u1"), ("stamp", "<f8"), ("values", "<f4", (samples.shape[1],))]
        rows = np.empty(len(samples), layout)
        rows["size"], rows["stamp"], rows["values"] = 8, stamps, samples
        self._samples(stream, len(rows), rows.tobytes(), float(stamps[0]))

    def write_text(self, stream: int, text: str, stamp: float) -> None:
        encoded = text.encode(errors="replace")
        self._samples(
            stream, 1, struct.pack("<Bd", 8, stamp) + _count(len(encoded)) + encoded, stamp
        )

    def sync(self) -> None:
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file:
            for stream, count in enumerate(self._counts, 1):
                footer = f'<?xml version="1.0"?><info>{_element("sample_count", count)}</info>'
                self._chunk(_STREAM_FOOTER, struct.pack("<I", stream) + footer.encode())
            self.sync()

    def _add(
        self, name: str, kind: str, width: int, rate: float, form: str, source_id: str, desc: str
    ) -> int:
        fields = {
            "name": name,
            "type": kind,
            "channel_count": width,
            "nominal_srate": rate,
            "channel_format": form,
            "source_id": source_id,
        }
        header = "".join(_element(tag, text) for tag, text in fields.items())
        self._counts.append(0)
        xml = f'<?xml version="1.0"?><info>{header}<desc>{desc}</desc></info>'
        self._chunk(_STREAM_HEADER, struct.pack("<I", len(self._counts)) + xml.encode())
        return len(self._counts)

    def _samples(self, stream: int, count: int, content: bytes, stamp: float) -> None:
        if not self._counts[stream - 1]:
            # Readers expect a clock offset, and ours is zero.
            self._chunk(_CLOCK_OFFSET, struct.pack("<Idd", stream, stamp, 0.0))
        self._chunk(_SAMPLES, struct.pack("<I", stream) + _count(count) + content)
        self._counts[stream - 1] += count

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
