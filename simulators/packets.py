"""Signal cut into timed packets, from a recording or from a synthetic person."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from fewtrode.recordings.labels.schedule import PAUSE, balanced_order
from fewtrode.recordings.recording import Marker, Recording
from fewtrode.runtime.base.arrays import Array
from fewtrode.simulators.person import Person, Subject

CHUNKS_A_SECOND = 32  # every window then ends with a chunk, and waits for nothing
BREAK_SECONDS = 0.25  # the silence that stands for a break in a recording
CUE_SECONDS, PAUSE_SECONDS = 4.0, 2.0


@dataclass
class Packet:
    """Times are seconds of signal since the start."""

    samples: Array
    stamps: Array
    due: float
    markers: list[tuple[float, str]] = field(default_factory=list)
    offline: bool = False  # the source is down


def chunk_edges(rate: float, chunk: int | None) -> Iterator[int]:
    """The sample count after each chunk."""
    if chunk or rate < CHUNKS_A_SECOND:
        return itertools.count(chunk or 1, chunk or 1)
    return (round(k / CHUNKS_A_SECOND * rate) for k in itertools.count(1))


def from_recording(
    recording: Recording, chunk: int | None = None, *, loop: bool = False
) -> Iterator[Packet]:
    rate, total, origin = recording.rate, len(recording.data), 0.0
    while True:
        ends = set(itertools.takewhile(lambda end: end < total, chunk_edges(rate, chunk)))
        breaks, markers = set(recording.breaks), recording.markers[::-1]
        for start, stop in itertools.pairwise(sorted({0, *ends, *breaks, total})):
            origin += BREAK_SECONDS * (start in breaks)
            stamps = origin + np.arange(start + 1, stop + 1) / rate
            packet = Packet(recording.data[start:stop], stamps, float(stamps[-1]))
            while markers and (markers[-1].onset * rate < stop or stop == total):
                marker = markers.pop()
                packet.markers.append((origin + marker.onset + 1 / rate, marker.text))
            yield packet
        if not loop:
            return
        origin += total / rate + BREAK_SECONDS


def timed(choose: Callable[[], str], pause: float) -> Iterator[Marker]:
    """Pauses and cues in turn, without end. Each cue is chosen only when it is asked for."""
    for at in itertools.count():
        onset = at * (pause + CUE_SECONDS)
        yield Marker(onset, pause, PAUSE)
        yield Marker(onset + pause, CUE_SECONDS, choose())


def schedule(subject: Subject, seed: int, pause: float = PAUSE_SECONDS) -> Iterator[Marker]:
    """Pauses and balanced cues, without end."""
    rng = np.random.default_rng([seed, 1])
    rounds = (balanced_order(subject.classes, 2, rng) for _ in itertools.count())
    labels = itertools.chain.from_iterable(rounds)
    return timed(lambda: next(labels), pause)


def simulate_recording(
    subject: Subject, seconds: float, seed: int, pause: float = PAUSE_SECONDS
) -> Recording:
    person = Person(subject, seed)
    doing = np.full(round(seconds * person.rate), -1)
    markers = [
        marker._replace(duration=min(marker.duration, seconds - marker.onset))
        for marker in itertools.takewhile(
            lambda marker: marker.onset < seconds, schedule(subject, seed, pause)
        )
    ]
    for onset, duration, text in markers:
        if text in subject.classes:
            doing[round(onset * person.rate) : round((onset + duration) * person.rate)] = (
                subject.classes.index(text)
            )
    data = np.empty((len(doing), len(person.channels)), np.float32)
    for start in range(0, len(doing), 8192):
        data[start : start + 8192] = person.samples(doing[start : start + 8192])
    classes = list(subject.classes)
    return Recording(
        data,
        person.rate,
        person.channels,
        markers,
        classes,
        kind=subject.kind,
        name=f"simulated-{seed}",
    )


def from_person(
    person: Person,
    seed: int,
    chunk: int | None = None,
    cue: Callable[[], str | None] | None = None,
    plan: Iterator[Marker] | None = None,
) -> Iterator[Packet]:
    """Without end. The person keeps to a plan and marks it, or does what `cue` says."""
    classes, rate = person.subject.classes, person.rate
    plan = plan or schedule(person.subject, seed)
    due, current = 0.0, None
    for start, stop in itertools.pairwise(itertools.chain([0], chunk_edges(rate, chunk))):
        current = cue() if cue else current
        doing, markers = (
            np.full(stop - start, classes.index(current) if current in classes else -1),
            [],
        )
        while not cue and (at := round(due * rate)) < stop:
            marker = next(plan)
            due, current = marker.onset + marker.duration, marker.text
            doing[at - start :] = classes.index(current) if current in classes else -1
            markers.append(((at + 1) / rate, current))
        yield Packet(
            person.samples(doing), np.arange(start + 1, stop + 1) / rate, stop / rate, markers
        )
