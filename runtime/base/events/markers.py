"""A marker, as files and live streams both deliver it."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

HELD_SECONDS = 0.5  # a trigger code that lasts less is a pulse, and has no duration
TOGETHER_SECONDS = 0.1  # markers this close belong to one event, and do not end each other
RELEASE = ""  # the text of the moment at which a held code ends
_BAD = re.compile(r"BAD$|(?i:bad[_ ])")
_BOUNDARY = re.compile(r"(?i)(edge |bad )?boundary|new segment")
# Words for what the person or the equipment does, and the experiment's program does not plan.
_UNRELATED = re.compile(
    r"(?<![a-z])(resp|responses?|rt|buttons?|btn|keys?|key ?(board|press|down|up)\w*|press(ed)?"
    r"|released|click(ed)?|mouse\w*|joystick|gamepad|blinks?|saccades?|artifacts?|artefacts?"
    r"|battery|ping|heartbeat|keep ?alive|sync ?status|impedances?)(?![a-z])|^/muse/"
)


@dataclass(frozen=True, slots=True)
class Marker:
    """Unpacks and compares as (onset, duration, text): the same event, wherever it was stored."""

    onset: float  # seconds from a recording's first sample, or a live timestamp
    duration: float  # 0: none
    text: str
    source: str = field(default="", compare=False, repr=False)  # a stream, channel or column
    stored: str = field(default="", compare=False, repr=False)  # a second name: the raw value

    def __iter__(self) -> Iterator[Any]:
        return iter((self.onset, self.duration, self.text))

    def _replace(self, **changes: Any) -> "Marker":
        return replace(self, **changes)


def marker_text(value: object) -> str:
    """One spelling for each marker: 2.000000000000000 is `2`."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    text = " ".join(unicodedata.normalize("NFC", text).split())
    if re.fullmatch(r"[-+]?\d+\.\d*([eE][-+]?\d{1,3})?", text):
        return f"{float(text):.15g}"
    return text


def is_bad(text: str) -> bool:
    """MNE's and BrainVision's way to mark a stretch of signal as unusable."""
    return bool(_BAD.match(text)) and not is_boundary(text)


def is_boundary(text: str) -> bool:
    return bool(_BOUNDARY.match(text))


def words_of(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).casefold()


def is_unrelated(text: str) -> bool:
    """Whether a marker's or a source's name says that it is no part of the cue sequence."""
    return bool(_UNRELATED.search(words_of(text)))


def with_durations(markers: Iterable[Marker]) -> list[Marker]:
    """Turn each release into the duration of the marker before it in the same source."""
    kept: list[Marker] = []
    latest: dict[str, int] = {}
    for marker in markers:
        if marker.text != RELEASE:
            latest[marker.source] = len(kept)
            kept.append(marker)
        elif (at := latest.pop(marker.source, None)) is not None:
            kept[at] = replace(kept[at], duration=round(marker.onset - kept[at].onset, 9))
    return kept


def sources_named(typed: str, sources: Iterable[str]) -> list[str]:
    """Which sources --markers means. `Stream/Column` also answers to either half."""
    wanted, every = marker_text(typed).casefold(), list(dict.fromkeys(sources))
    exact = [source for source in every if marker_text(source).casefold() == wanted]
    return exact or [
        source for source in every if wanted in marker_text(source).casefold().rpartition("/")[::2]
    ]
