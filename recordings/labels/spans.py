"""Markers to labelled spans."""

import math
import shlex
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import PurePath
from statistics import median
from typing import NamedTuple

from fewtrode.recordings.recording import Recording, marker_text
from fewtrode.runtime.base.errors import FewtrodeError, listing, log, require
from fewtrode.runtime.decoding.decision import STATUSES
from fewtrode.runtime.model.model import IDLE, Model

TOGETHER_SECONDS = 0.1  # markers this close belong to one event, and do not end each other


class Span(NamedTuple):
    start: int  # samples
    stop: int
    label: str


@dataclass(frozen=True)
class Labelling:
    """Which marker starts which class, and what ends a span whose marker has no duration."""

    labels: dict[str, str] = field(default_factory=dict)
    duration: float | None = None
    end: tuple[str, ...] = ()
    idle: bool = False  # whether the time between spans is a class of its own

    def __post_init__(self) -> None:
        require(self.duration is None or 0 < self.duration < 1e6, "--duration must be above 0 s")
        for label in self.labels.values():
            require(label.strip(), "a class needs a name: --label MARKER=CLASS")
            require(label not in STATUSES, f"{label!r} is a status; give the class another name")

    def class_of(self, text: str) -> str | None:
        if text in self.labels:
            return self.labels[text]
        return next((label for key, label in self.labels.items() if _same(key, text)), None)

    def ends(self, text: str) -> bool:
        return any(_same(key, text) for key in self.end)

    def class_of_file(self, name: str) -> str | None:
        found = (label for key, label in self.labels.items() if _names_file(key, name))
        return next(found, None)


def _same(typed: str, text: str) -> bool:
    """`S1` is also BrainVision's `Stimulus/S  1`."""
    typed, text = (marker_text(each).casefold().replace(" ", "") for each in (typed, text))
    return typed in (text, text.rpartition("/")[2])


def _names_file(typed: str, name: str) -> bool:
    typed = PurePath(typed).name
    return typed == name or ("*" in typed and fnmatchcase(name, typed))


def parse_labels(flags: Sequence[str]) -> dict[str, str]:
    labels: dict[str, str] = {}
    for flag in flags:
        marker, _, label = flag.rpartition("=") if "=" in flag else (flag, "", flag)
        marker, label = marker_text(marker), marker_text(label)
        require(marker and label, f"--label {flag!r} must read MARKER=CLASS")
        require(labels.setdefault(marker, label) == label, f"the marker {marker} has two classes")
    return labels


def resolve(labelling: Labelling, recordings: Sequence[Recording]) -> Labelling:
    """Use the labels where they are plain. Otherwise say what there is to choose from."""
    counts = Counter(marker.text for recording in recordings for marker in recording.markers)
    found = listing(f"{text} ({count})" for text, count in counts.most_common())
    if not labelling.labels:
        plain = {label: label for r in recordings for label in r.classes if label in counts}
        if not plain:
            raise FewtrodeError(
                f"say which markers are the classes. Found: {found}. {_hint(counts, recordings)}"
            )
        return replace(labelling, labels=plain)
    unknown = [
        key
        for key in (*labelling.labels, *labelling.end)
        if not any(_same(key, text) for text in counts)
        and not any(_names_file(key, recording.name) for recording in recordings)
    ]
    require(not unknown, f"no marker or file is named {listing(unknown)}. Markers found: {found}")
    return labelling


def _hint(counts: Counter[str], recordings: Sequence[Recording]) -> str:
    if len(counts) < 2:
        flag = shlex.quote(f"{recordings[0].name}=CLASS")
        return f"For one file a class, add --label {flag} for each."
    # Cues tend to come several times each, and less often than what marks every trial.
    ranked = [
        text for text, count in counts.most_common() if 3 < count < 0.7 * max(counts.values())
    ]
    first, second = sorted((ranked if len(ranked) > 1 else list(counts))[:2])
    return "For example: " + shlex.join(["--label", f"{first}=left", "--label", f"{second}=right"])


def spans_of(recording: Recording, labelling: Labelling) -> list[Span]:
    count, rate = len(recording.data), recording.rate
    if label := labelling.class_of_file(recording.name):
        return [Span(0, count, label)]
    classes = {text: labelling.class_of(text) for text in {m.text for m in recording.markers}}
    cues = [(at, marker) for at, marker in enumerate(recording.markers) if classes[marker.text]]
    if labelling.duration and any(0 < m.duration < 0.9 * labelling.duration for _, m in cues):
        log.warning("%s: some markers have a duration of their own, which counts.", recording.name)

    lengths: list[float | None] = []
    for at, cue in cues:
        later = (recording.markers[i] for i in range(at + 1, len(recording.markers)))
        closing = (
            marker.onset - cue.onset
            for marker in later
            if marker.onset > cue.onset + TOGETHER_SECONDS
            and (not labelling.end or labelling.ends(marker.text))
        )
        lengths.append(cue.duration or labelling.duration or next(closing, None))
    usual = median([length for length in lengths if length] or [recording.seconds])

    spans = []
    following = [cue.onset for _, cue in cues[1:]] + [recording.seconds]
    for (_, cue), length, limit in zip(cues, lengths, following, strict=False):
        stop = min(cue.onset + (length or usual), limit, recording.seconds)
        span = Span(max(round(cue.onset * rate), 0), round(stop * rate), classes[cue.text] or "")
        if span.stop > span.start:
            spans.append(span)
    if labelling.idle:
        edges = [0, *(edge for span in spans for edge in span[:2]), count]
        rests = zip(edges[::2], edges[1::2], strict=True)
        spans += [
            Span(start, stop, IDLE)
            for start, stop in rests
            if stop - start > TOGETHER_SECONDS * rate
        ]
    return sorted(spans)


def labelling_of(model: Model) -> Labelling:
    """The labelling that a model was calibrated with."""
    stored = model.about.get("labels", {})
    return Labelling(**stored | {"end": tuple(stored.get("end", ()))})


def cue_reader(labelling: Labelling) -> Callable[[str], tuple[str | None, float] | None]:
    """For live markers: the class that one starts and for how long, or None if it means nothing."""

    def read(marker: str) -> tuple[str | None, float] | None:
        text = marker_text(marker)
        if label := labelling.class_of(text):
            return label, labelling.duration or math.inf
        if labelling.ends(text) or not (labelling.end or labelling.duration):
            return None, 0.0
        return None

    return read
