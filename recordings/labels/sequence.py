"""Which markers belong to the cue sequence, and so may end a span.

An experiment's program sends its markers in step with the cues. Responses, notes and sensors,
which may share their stream, do not keep that step.
"""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from statistics import median

from fewtrode.runtime.base.events.markers import (
    TOGETHER_SECONDS,
    Marker,
    is_bad,
    is_unrelated,
    words_of,
)

MOST = 0.8  # of the trials
FEWEST = 4  # trials from which a pattern can be told
SHORTEST_TRIAL = 1.5  # seconds; most responses come sooner
SLOWEST_RESPONSE = 2.0  # seconds, as a median
_ENDING = re.compile(
    r"(?<![a-z])(end|stop|stopped|rest|relax|pause|break|abort|finish|iti)(s|e?d)?(?![a-z])"
)

Kind = frozenset[str]  # texts that are judged as one
Delays = dict[int, float]  # trial -> seconds from its cue to a marker's first occurrence


def steady(delays: Collection[float]) -> bool:
    middle = median(delays)
    near = sum(_alike(delay, middle) for delay in delays)
    return len(delays) > 1 and near >= MOST * len(delays)


def _alike(delay: float, other: float) -> bool:
    return abs(delay - other) <= max(0.05, 0.1 * other)


def ending_texts(cues: Sequence[float], others: Sequence[Marker]) -> set[str]:
    """Of the other markers in the cues' source, the texts that end a span."""
    counts = Counter(marker.text for marker in others if not is_bad(marker.text))
    related = {text for text in counts if not is_unrelated(text)}
    if len(cues) < FEWEST:
        return related
    named = {text for text in related if _ENDING.search(words_of(text))}
    # Texts that come only once, such as `trial 7 done` or a reading, are judged together.
    once = frozenset(text for text in related - named if counts[text] == 1)
    onsets: dict[Kind, list[float]] = defaultdict(list)
    for marker in others:
        if marker.text in counts:
            onsets[once if marker.text in once else frozenset([marker.text])].append(marker.onset)
    gaps = [later - cue for cue, later in pairwise(cues)]
    delays = {kind: own for kind, times in onsets.items() if (own := _delays(cues, times))}
    timed = {
        kind: own
        for kind, own in delays.items()
        if (
            kind <= related
            and _in_step(own.values(), onsets[kind], gaps)
            and not _ticks(onsets[kind], min(gaps))
        )
        # A cue of a class that is not used may have any name, but comes when a cue is due.
        or (steady(own.values()) and _alike(median(own.values()), min(gaps)))
    }
    told = _earliest(own for kind, own in delays.items() if kind <= named)
    return named.union(*_ending_kinds(timed, told, gaps))


def _ending_kinds(timed: dict[Kind, Delays], told: Delays, gaps: Sequence[float]) -> set[Kind]:
    """`told` is when markers came whose name says that they are an end."""
    trials = len(gaps) + 1
    regular = {kind: own for kind, own in timed.items() if len(own) >= MOST * trials}
    regular |= _at_one_delay({k: own for k, own in timed.items() if k not in regular}, gaps)
    ends = _past_the_start(regular, gaps)
    first = _earliest([told, *(regular[kind] for kind in ends)])

    # Markers may also share the job, as `hit` and `miss` do.
    sooner = {
        kind: before
        for kind, own in timed.items()
        if not any(kind <= other for other in regular)
        and (before := {t: d for t, d in own.items() if SHORTEST_TRIAL <= d < first.get(t, 1e9)})
    }
    ends |= {k for k in sooner if any(own.keys().isdisjoint(timed[k]) for own in regular.values())}
    if sharing := _sharing(sooner, trials):
        return ends | sharing
    # With no sure end, it is better to lose part of a span than to run into another class.
    return ends if len(first) >= MOST * trials else ends | sooner.keys()


def _at_one_delay(timed: dict[Kind, Delays], gaps: Sequence[float]) -> dict[Kind, Delays]:
    """Kinds that take turns at one moment of the trial: an end for each class, or the next cue."""
    usual = {kind: median(own.values()) for kind, own in timed.items() if steady(own.values())}
    joined = {}
    for delay in {*usual.values(), min(gaps)}:
        kinds = [kind for kind, own in usual.items() if _alike(own, delay)]
        next_cues = {trial: gap for trial, gap in enumerate(gaps) if _alike(gap, delay)}
        together = _earliest([next_cues, *(timed[kind] for kind in kinds)])
        if len(together) >= MOST * (len(gaps) + 1):
            joined[frozenset().union(*kinds)] = together
    return joined


def _sharing(delays: dict[Kind, Delays], trials: int) -> set[Kind]:
    """The kinds that together follow most cues. A rare one must stand in for the others."""
    kinds, covered = set[Kind](), set[int]()
    for kind in sorted(delays, key=lambda kind: (-len(delays[kind]), min(kind))):
        if len(delays[kind]) >= 0.3 * trials or covered.isdisjoint(delays[kind]):
            kinds.add(kind)
            covered.update(delays[kind])
    return kinds if len(covered) >= MOST * trials else set()


def _delays(cues: Sequence[float], times: Sequence[float]) -> Delays:
    delays: Delays = {}
    for time in times:
        # One that comes with a cue belongs to the end of the trial before.
        if (trial := bisect_right(cues, time - TOGETHER_SECONDS) - 1) >= 0:
            delays.setdefault(trial, time - cues[trial])
    return delays


def _earliest(each: Iterable[Delays]) -> Delays:
    first: Delays = {}
    for delays in each:
        for trial, delay in delays.items():
            first[trial] = min(delay, first.get(trial, delay))
    return first


def _in_step(delays: Collection[float], times: Sequence[float], gaps: Sequence[float]) -> bool:
    """After the same time in each trial, or never early, or once in most trials and mostly late."""
    if steady(delays) or sum(delay < SHORTEST_TRIAL for delay in delays) <= 0.1 * len(delays):
        return True
    if len(delays) < MOST * (len(gaps) + 1) or median(delays) < SLOWEST_RESPONSE:
        return False
    intervals = [later - time for time, later in pairwise(times)]
    return min(gaps) / 2 <= min(intervals) < 0.98 * max(intervals)  # neither chance nor a clock


def _ticks(times: Sequence[float], gap: float) -> bool:
    """Whether a marker comes several times in each trial."""
    return len(times) > 2 and median(b - a for a, b in pairwise(times)) < min(2.0, gap / 2)


def _past_the_start(regular: dict[Kind, Delays], gaps: Sequence[float]) -> set[Kind]:
    """One that follows each cue closely is a step within the trial, if another ends it later."""
    after = {kind: median(own.values()) for kind, own in regular.items()}
    later = any(SHORTEST_TRIAL <= delay < 0.9 * median(gaps) for delay in after.values())
    return {kind for kind, delay in after.items() if delay >= SHORTEST_TRIAL or not later}
