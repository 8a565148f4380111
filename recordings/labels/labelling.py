"""Which marker starts which class: the user's map, checked against the recordings."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import PurePath

from fewtrode.recordings.recording import Marker, Recording, marker_text
from fewtrode.runtime.base.errors import FewtrodeError, listing, log, quoted, require
from fewtrode.runtime.base.events.markers import is_bad, is_unrelated
from fewtrode.runtime.decoding.decision import STATUSES
from fewtrode.runtime.model.model import Model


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

    def class_of_marker(self, marker: Marker) -> str | None:
        """A trigger may also be named by its value as stored, such as 65281 for code 1."""
        return self.class_of(marker.text) or self.labels.get(marker.stored)

    def ends(self, text: str) -> bool:
        return any(_same(key, text) for key in self.end)

    def class_of_file(self, name: str) -> str | None:
        found = (label for key, label in self.labels.items() if _names_file(key, name))
        return next(found, None)


def _same(typed: str, text: str) -> bool:
    """`S1` is also BrainVision's `Stimulus/S  1`."""
    return _loose(typed) in (_loose(text), _loose(text).rpartition("/")[2])


@lru_cache(4096)
def _loose(text: str) -> str:
    return marker_text(text).casefold().replace(" ", "")


def warn_of_spellings(labelling: Labelling, texts: Iterable[str]) -> None:
    """Of labels that differ from a class only in case or spacing."""
    classes = list(dict.fromkeys(labelling.labels.values()))
    for at, name in enumerate(classes):
        if twin := next((other for other in classes[:at] if _loose(other) == _loose(name)), None):
            log.warning(
                "The classes %r and %r differ only in case or spacing, and are kept apart. "
                "To join them, give both markers one class with --label.",
                twin,
                name,
            )
    for text in sorted(set(texts) - labelling.labels.keys()):
        if key := next((key for key in labelling.labels if _loose(key) == _loose(text)), None):
            log.warning(
                "The marker %r differs from %r only in case or spacing, and is read as it.",
                text,
                key,
            )
        elif not labelling.class_of(text):
            for name in (name for name in classes if name != text and _loose(name) == _loose(text)):
                log.warning(
                    "The marker %r differs from the class %r only in case or spacing, but has no "
                    "class. To use it, add %s.",
                    text,
                    name,
                    quoted(["--label", f"{text}={name}"]),
                )


def spelled_as(labelling: Labelling, classes: Sequence[str]) -> Labelling:
    """With each class in a model's own spelling."""
    own = {_loose(name): name for name in classes}
    labels = dict(labelling.labels)
    for marker, name in labels.items():
        if name not in classes and _loose(name) in own:
            labels[marker] = own[_loose(name)]
            log.warning(
                "%r differs from the model's class %r only in case or spacing, and is read as it.",
                name,
                labels[marker],
            )
    return replace(labelling, labels=labels)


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
            _refuse_unplaced(recordings, lambda marker: True)
            raise FewtrodeError(
                f"say which markers are the classes. Found: {found}. {_hint(counts, recordings)}"
            )
        return replace(labelling, labels=plain)
    unknown = [
        key
        for key in (*labelling.labels, *labelling.end)
        if not any(_same(key, text) for text in counts)
        and not any(key == marker.stored for r in recordings for marker in r.markers)
        and not any(_names_file(key, recording.name) for recording in recordings)
    ]
    _refuse_unplaced(recordings, lambda marker: any(_same(key, marker.text) for key in unknown))
    require(not unknown, f"no marker or file is named {listing(unknown)}. Markers found: {found}")
    return labelling


def _refuse_unplaced(recordings: Sequence[Recording], wanted: Callable[[Marker], object]) -> None:
    for recording in recordings:
        refuse_unplaced(recording, wanted)


def refuse_unplaced(recording: Recording, wanted: Callable[[Marker], object]) -> None:
    sources = dict.fromkeys(marker.source for marker in recording.unplaced if wanted(marker))
    require(
        not sources,
        f"{recording.name}: the markers of {listing(sources)} are stamped on another clock than "
        "the signal, as Unix time is against LSL time, and nothing in the file relates the two. "
        "Make both programs stamp with LSL's local_clock(), or record with `fewtrode record`",
    )


def _hint(counts: Counter[str], recordings: Sequence[Recording]) -> str:
    if len(counts) < 2:
        flag = quoted([f"{recordings[0].name}=CLASS"])
        return f"For one file a class, add --label {flag} for each."
    # Cues tend to come several times each, and less often than what marks every trial.
    ranked = [
        text
        for text, count in counts.most_common()
        if 3 < count < 0.7 * max(counts.values()) and not (is_unrelated(text) or is_bad(text))
    ]
    first, second = sorted((ranked if len(ranked) > 1 else list(counts))[:2])
    return "For example: " + quoted(["--label", f"{first}=left", "--label", f"{second}=right"])


def labelling_of(model: Model) -> Labelling:
    """The labelling that a model was calibrated with."""
    stored = model.about.get("labels", {})
    return Labelling(**stored | {"end": tuple(stored.get("end", ()))})
