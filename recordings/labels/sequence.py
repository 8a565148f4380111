"""Which markers belong to the cue sequence, and so may end a span.

An experiment's program sends its markers in step with the cues. Responses, notes and sensors,
which may share their stream, do not keep that step.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from statistics import median

from fewtrode.runtime.base.markers import TOGETHER_SECONDS, Marker, is_bad, is_unrelated, words_of

MOST = 0.8  # of the trials
FEWEST = 4  # trials from which a pattern can be told
SHORTEST_TRIAL = 1.5  # seconds; most responses come sooner
_ENDING = re.compile(
    r"(?<![a-z])(end|stop|stopped|rest|relax|pause|break|abort|finish|iti)(s|e?d)?(?![a-z])"
)

Delays = dict[int, float]  # trial -> seconds from its cue to a marker's first occurrence


def steady(delays: Collection[float]) -> bool:
    middle = median(delays)
    near = sum(_alike(delay, middle) for delay in delays)
    return len(delays) > 1 and near >= MOST * len(delays)


def _alike(delay: float, other: float) -> bool:
    return abs(delay - other) <= max(0.05, 0.1 * other)


def ending_texts(cues: Sequence[float], others: Sequence[Marker]) -> set[str]:
    """Of the other markers in the cues' source, the texts that end a span."""
    onsets: dict[str, list[float]] = defaultdict(list)
    for marker in others:
        if not is_bad(marker.text):
            onsets[marker.text].append(marker.onset)
    related = {text for text in onsets if not is_unrelated(text)}
    if len(cues) < FEWEST:
        return related
    gaps = [later - cue for cue, later in pairwise(cues)]
    delays = {text: own for text, times in onsets.items() if (own := _delays(cues, times))}
    named = {text for text in related if _ENDING.search(words_of(text))}
    timed = {
        text: own
        for text, own in delays.items()
        if text in related and _in_step(own.values()) and not _ticks(onsets[text], min(gaps))
    }
    regular = {text for text, own in timed.items() if len(own) >= MOST * len(cues)}
    ends = named | _past_the_start(regular, delays, gaps)

    # Markers may share the job, as `hit` and `miss` do, or be cues of a class that is not used.
    first = _earliest(delays[text] for text in ends & delays.keys())
    sooner = {
        text: before
        for text, own in timed.items()
        if text not in regular
        and (before := {t: d for t, d in own.items() if d < first.get(t, 1e9)})
    }
    ends |= {t for t in sooner if any(delays[t].keys().isdisjoint(delays[r]) for r in regular)}
    if sharing := _sharing(sooner, len(cues)):
        return ends | sharing
    if len(first) >= MOST * len(cues):
        return ends
    return ends | {
        text
        for text, own in delays.items()
        if min(own.values()) >= (0.7 if text in related else 0.9) * min(gaps)
        and (text in related or steady(own.values()))
    }


def _sharing(delays: dict[str, Delays], trials: int) -> set[str]:
    """The texts that together follow most cues. A rare one must stand in for the others."""
    texts, covered = set[str](), set[int]()
    for text in sorted(delays, key=lambda text: (-len(delays[text]), text)):
        if len(delays[text]) >= 0.3 * trials or covered.isdisjoint(delays[text]):
            texts.add(text)
            covered.update(delays[text])
    return texts if len(covered) >= MOST * trials else set()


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


def _in_step(delays: Collection[float]) -> bool:
    """After the same time in each trial, or at least never early."""
    early = sum(delay < SHORTEST_TRIAL for delay in delays)
    return steady(delays) or early <= 0.1 * len(delays)


def _ticks(times: Sequence[float], gap: float) -> bool:
    """Whether a marker comes several times in each trial."""
    return len(times) > 2 and median(b - a for a, b in pairwise(times)) < min(2.0, gap / 2)


def _past_the_start(
    regular: set[str], delays: dict[str, Delays], gaps: Sequence[float]
) -> set[str]:
    """One that follows each cue closely is a step within the trial, if another ends it later."""
    after = {text: median(delays[text].values()) for text in regular}
    later = any(
        SHORTEST_TRIAL <= delay < median(gaps) - TOGETHER_SECONDS for delay in after.values()
    )
    return {text for text in regular if after[text] >= SHORTEST_TRIAL or not later}
