"""Cues to labelled spans of samples."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from fewtrode.recordings.labels.cues import GIVEN, OWN, Cue, timed_cues
from fewtrode.recordings.labels.labelling import (
    Labelling,
    labelling_of,
    parse_labels,
    refuse_unplaced,
    resolve,
)
from fewtrode.recordings.recording import Recording
from fewtrode.runtime.base.errors import listing, require
from fewtrode.runtime.base.events.markers import TOGETHER_SECONDS
from fewtrode.runtime.base.timing import Timing
from fewtrode.runtime.model.model import IDLE

__all__ = ["Labelling", "Span", "labelling_of", "parse_labels", "resolve", "spans_of"]


class Span(NamedTuple):
    start: int  # samples
    stop: int
    label: str


def cues_of(recording: Recording, labelling: Labelling, window: float) -> list[Cue]:
    cues, doubtful = timed_cues(recording.markers, labelling, recording.cue_sources, window)
    require(
        not doubtful,
        f"{recording.name} has cues that disagree, in "
        f"{listing(f'{source} ({count})' for source, count in doubtful.items())}. "
        "Choose one with --markers NAME",
    )
    if not cues:
        refuse_unplaced(recording, labelling.class_of_marker)
    return cues


def spans_of(
    recording: Recording, labelling: Labelling, window: float = Timing.window
) -> list[Span]:
    """A span may still have a stretch of `recording.excluded` inside it, but not at an end."""
    count = len(recording.data)
    if label := labelling.class_of_file(recording.name):
        return [Span(0, count, label)]
    cues = cues_of(recording, labelling, window)
    spans = [span for cue in cues if (span := span_of(cue, recording))]
    if labelling.idle:
        # What a pause or a bad stretch took from a span was no rest.
        edges = [0.0, *(edge * recording.rate for cue in cues for edge in cue[:2]), count]
        for start, stop in zip(edges[::2], edges[1::2], strict=True):
            rest = Span(round(min(max(start, 0), count)), round(min(stop, count)), IDLE)
            rest = _trimmed(rest, recording.excluded)
            spans += [rest] * (rest.stop - rest.start > TOGETHER_SECONDS * recording.rate)
    return sorted(spans)


def span_of(cue: Cue, recording: Recording) -> Span | None:
    """What a pause, a bad stretch and the recording's ends leave of a cue."""
    rate, breaks = recording.rate, recording.breaks
    start, stop = max(round(cue.onset * rate), 0), cue.stop * rate
    for at in breaks[bisect_right(breaks, start) :]:
        if at >= stop:
            break
        if at not in recording.dropouts:
            stop = at
        elif cue.ending in (OWN, GIVEN) and cue.source not in recording.sampled:
            stop = max(at, stop - recording.dropouts[at] * rate)  # the clock ran on meanwhile
    whole = Span(start, round(min(stop, len(recording.data))), cue.label)
    span = _trimmed(whole, recording.excluded)
    shortened = span.stop - span.start < (cue.stop - cue.onset) * rate - 1
    return span if span.stop - span.start > TOGETHER_SECONDS * rate * shortened else None


def _trimmed(span: Span, excluded: Sequence[tuple[int, int]]) -> Span:
    start, stop, label = span
    for first, last in excluded:
        start = last if first <= start < last else start
    for first, last in sorted(excluded, key=lambda stretch: -stretch[1]):
        stop = first if first < stop <= last else stop
    return Span(start, stop, label)
