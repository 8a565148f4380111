"""The streams of an XDF file, on one clock. pyxdf parses, but is given only whole chunks."""

import gzip
import io
import logging
import struct
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import pyxdf

from fewtrode.recordings.formats.xdf.writer import BOUNDARY_MARK
from fewtrode.recordings.storage import Samples
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.base.events.marker_streams import carries_markers

_UNIX = 1e9  # no computer has been on for this many seconds
_WRITE_SECONDS = 0.5  # how often LabRecorder writes what has come


def children(node: Any, *path: str) -> list[Any]:
    """pyxdf wraps each XML element in a list, and gives None for an empty one."""
    for key in path[:-1]:
        node = (children(node, key) or [None])[0]
    return list(node.get(path[-1]) or []) if isinstance(node, dict) else []


def text_of(node: Any, *path: str) -> str:
    return str((children(node, *path) or [""])[0] or "")


@dataclass(eq=False)
class XdfStream:
    info: dict[str, Any]
    samples: Any = ()
    stamps: Array | Any = ()
    whole: bool = True  # whether its footer was reached
    foreign: bool = False  # whether its stamps are on a clock that no offset in the file is for
    shift: tuple[float, float] | None = (
        0.0,
        0.0,
    )  # to the recorder's clock, and how unsure that is

    @property
    def name(self) -> str:
        return text_of(self.info, "name")

    @property
    def kind(self) -> str:
        return text_of(self.info, "type")

    @property
    def rate(self) -> float:
        return float(text_of(self.info, "nominal_srate") or 0)

    @property
    def width(self) -> int:
        return int(text_of(self.info, "channel_count"))

    @property
    def is_text(self) -> bool:
        return text_of(self.info, "channel_format") == "string"

    @property
    def has_markers(self) -> bool:
        return carries_markers(self.name, self.kind, self.rate, self.width, text=self.is_text)

    def described(self, *keys: str) -> list[str]:
        """For each channel, the first of these fields that it has."""
        channels = children(self.info, "desc", "channels", "channel") + [None] * self.width
        return [
            next(filter(None, (text_of(channel, key) for key in keys)), "")
            for channel in channels[: self.width]
        ]


class _Head(io.RawIOBase):
    """A file that seems to end early."""

    def __init__(self, file: IO[bytes], end: int) -> None:
        self._file, self._end = file, end

    def readinto(self, buffer: Any) -> int:
        content = self._file.read(max(0, min(len(buffer), self._end - self._file.tell())))
        buffer[: len(content)] = content
        return len(content)

    def seek(self, offset: int, whence: int = 0) -> int:
        return self._file.seek(offset, whence)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True


def _survey(file: IO[bytes]) -> tuple[int, list[tuple[int, float]]]:
    """Where the last whole chunk ends, and the place and time of each clock offset."""
    require(file.read(4) == b"XDF:", "it does not begin like an XDF file")
    end, offsets = 4, []
    try:
        while size := file.read(1):
            if size not in b"\1\4\x08":
                if _skip_damage(file):
                    continue
                break
            length = int.from_bytes(file.read(size[0]), "little")
            start, head = file.tell(), file.read(min(length, 22))
            if length > 22:
                file.seek(min(start + length - 1, 2**40))
            if len(head) < max(min(length, 22), 2) or (length > 22 and not file.read(1)):
                break
            end = start + length
            if head[:2] == b"\4\0" and length == 22:
                offsets.append((end, sum(struct.unpack("<dd", head[6:]))))
    except EOFError:
        pass  # a compressed file that was cut
    return end, offsets


def _skip_damage(file: IO[bytes]) -> bool:
    while len(block := file.read(2**20)) >= len(BOUNDARY_MARK):
        found = block.find(BOUNDARY_MARK)
        file.seek((1 - len(BOUNDARY_MARK)) if found < 0 else found + 16 - len(block), 1)
        if found >= 0:
            return True
    return False


def load(path: Path) -> list[XdfStream]:
    """Those that have samples."""
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)  # it logs tracebacks for a damaged file
    stores: dict[int, Samples] = {}
    sent: dict[int, list[tuple[int, Array]]] = defaultdict(list)  # each chunk's place and stamps
    compressed = path.suffix.lower() in (".xdfz", ".gz")
    with gzip.open(path) if compressed else path.open("rb") as opened:
        file: Any = opened
        end, offsets = _survey(file)
        file.seek(0)
        head = io.BufferedReader(_Head(file, end), 2**20)

        def keep(values: Any, stamps: Array, header: Any, number: int) -> tuple[Any, Array, Any]:
            sent[number] += [(head.tell(), stamps)] * bool(len(stamps))
            if number not in stores and not XdfStream(header["info"]).has_markers:
                stores[number] = Samples(values.shape[1])
            if number not in stores:
                return values, stamps, header
            stores[number].add(values)
            return np.empty((len(stamps), 0)), stamps, header

        loaded, _ = pyxdf.load_xdf(head, on_chunk=keep, dejitter_timestamps=False)

    streams, chunks = [], []
    for each in (each for each in loaded if len(each["time_stamps"])):
        number, stamps = each["info"]["stream_id"], np.asarray(each["time_stamps"], np.float64)
        raw = np.concatenate([part for _, part in sent[number]])[: len(stamps)]
        samples = stores.pop(number).array() if number in stores else each["time_series"]
        middle, clock = float(np.median(raw)), each["clock_times"]
        # Offsets are for the LSL clock. Their drift, carried on to Unix time, would be minutes.
        foreign = min(abs(middle - time) for time in clock) > 86_400 if clock else middle > _UNIX
        stamps = raw if foreign else stamps
        streams.append(
            XdfStream(each["info"], samples[: len(raw)], stamps, "footer" in each, foreign)
        )
        lasts = np.minimum(np.cumsum([len(part) for _, part in sent[number]]), len(raw)) - 1
        chunks.append(np.column_stack([[place for place, _ in sent[number]], stamps[lasts]]))
    _find_shifts(streams, chunks, np.array(offsets).reshape(-1, 2))
    return streams


def _find_shifts(streams: list[XdfStream], chunks: list[Array], offsets: Array) -> None:
    """A recorder writes chunks as they come, so a chunk's neighbours say roughly when it came.

    Offsets and signals are written at once. A marker may wait for the recorder's next round.
    """
    steady = [
        own for s, own in zip(streams, chunks, strict=True) if not (s.foreign or s.has_markers)
    ]
    anchors = np.concatenate([offsets, *steady])
    places, times = anchors[np.argsort(anchors[:, 0])].T
    for stream, own in zip(streams, chunks, strict=True):
        if stream.foreign:
            after = np.searchsorted(places, own[:, 0])
            lows = (times[after - 1] - own[:, 1])[after > 0] if len(times) else ()
            highs = times[after[after < len(times)]] - own[after < len(times), 1]
            stream.shift = None
            if min(len(set(after)), len(lows), len(highs)) >= 4:
                low, high = max(lows) - _WRITE_SECONDS * stream.has_markers, min(highs)
                if -0.3 < high - low < 2.2 * _WRITE_SECONDS:
                    stream.shift = float(low + high) / 2, max(float(high - low) / 2, 0.1)
