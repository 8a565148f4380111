"""Commands are scored as events (Townsend and others, 2004), for many settings at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fewtrode.runtime.base.arrays import Array

GRACE_SECONDS = 1.0  # a command this long after a span's end still belongs to it


class Stretch(NamedTuple):
    """A stretch of a recording, in seconds. Its spans ask for a command, or with the class -1 are
    not scored. All other time is rest.
    """

    start: float
    stop: float
    spans: Sequence[tuple[float, float, int]]
    t: Array  # of each decision


class Tally(NamedTuple):
    delays: Array  # (spans, settings): to the first command, if that was right, or else NaN
    wrong: Array  # (spans, settings): whether the first command was another class
    repeats: Array  # (spans, settings): how many more commands came after the first
    false: Array  # (settings,): commands that belong to no span
    minutes: float  # that belong to no span

    def figures(self, setting: int = 0) -> dict[str, Any]:
        delays = self.delays[:, setting]
        hits = delays[np.isfinite(delays)]
        spans = max(len(delays), 1)
        return {
            "hits": len(hits) / spans,
            "wrong": float(self.wrong[:, setting].sum() / spans),
            "repeats": float(self.repeats[:, setting].sum() / spans),
            "false_per_minute": float(self.false[setting] / self.minutes) if self.minutes else None,
            "median_delay": float(np.median(hits)) if len(hits) else None,
            "n_spans": len(delays),
            "rest_minutes": self.minutes,
        }


def tally(stretch: Stretch, fired: Array) -> Tally:
    """`fired` (decisions, settings) is the class of each command, or -1."""
    t, settings = stretch.t, np.arange(fired.shape[1])
    delays = np.full((len(stretch.spans), len(settings)), np.nan)
    wrong, owned = np.zeros(delays.shape, bool), np.zeros(len(t), bool)
    repeats = np.zeros(delays.shape, int)
    rest, free_from = 0.0, stretch.start
    for at, (start, stop, label) in enumerate(stretch.spans):
        rest += max(start - free_from, 0)
        free_from = max(free_from, stop + GRACE_SECONDS)
        inside = (t >= start) & (t <= stop + GRACE_SECONDS)
        owned |= inside
        if inside.any():
            first = (fired[inside] >= 0).argmax(0)
            named = fired[inside][first, settings]
            delays[at] = np.where(named == label, t[inside][first] - start, np.nan)
            wrong[at] = (named >= 0) & (named != label)
            repeats[at] = np.maximum((fired[inside] >= 0).sum(0) - 1, 0)
    rest += max(stretch.stop - free_from, 0)
    asked = np.array([label >= 0 for *_, label in stretch.spans], bool)
    false = (fired[~owned] >= 0).sum(0)
    return Tally(delays[asked], wrong[asked], repeats[asked], false, rest / 60)


def pooled(tallies: Sequence[Tally]) -> Tally:
    *by_span, false, minutes = zip(*tallies, strict=True)
    delays, wrong, repeats = map(np.concatenate, by_span)
    return Tally(delays, wrong, repeats, np.sum(false, 0), sum(minutes))
