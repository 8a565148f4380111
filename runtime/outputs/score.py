"""Live decisions and commands against the cues, for the person who is watching."""

from collections import Counter, deque
from typing import NamedTuple

GRACE_SECONDS = 1.0  # a command still belongs to a span for this long after its end


class Cue(NamedTuple):
    label: str | None  # None: the marker only ends the span before it
    seconds: float


class Score:
    """Running accuracy. Markers are placed by timestamp, whenever they arrive."""

    def __init__(self, window: float) -> None:
        self._window = window
        self._cues: deque[tuple[float, Cue]] = deque(maxlen=256)
        self._pending: deque[tuple[float, str | None]] = deque()
        self.right = self.scored = 0
        self.commands: Counter[str] = Counter()  # by verdict

    def cue(self, stamp: float, cue: Cue) -> None:
        if cue.label is None and self._cues and 0 <= stamp - self._cues[-1][0] < 0.1:
            return  # part of the same event
        self._cues.append((stamp, cue))

    def truth(self, stamp: float, since: float = 0.0) -> str | None:
        """The class that has been cued for the last `since` seconds."""
        start, cue = max(
            (c for c in self._cues if c[0] < stamp), key=lambda c: c[0], default=(0.0, None)
        )
        return cue.label if cue and since - 0.02 <= stamp - start <= cue.seconds + 0.02 else None

    def decision(self, stamp: float, label: str | None) -> None:
        # Scored one decision later, when a marker that came after its samples is in too.
        self._pending.append((stamp, label))
        if len(self._pending) > 1:
            stamp, label = self._pending.popleft()
            if truth := self.truth(stamp, self._window):
                self.scored += 1
                self.right += label == truth

    def command(self, stamp: float, label: str) -> str | None:
        """Count a command as `cued` or `not cued`. With no cues at all, nobody can say."""
        if not any(cue.label for _, cue in self._cues):
            return None
        cued = label in (self.truth(stamp), self.truth(stamp - GRACE_SECONDS))
        verdict = "cued" if cued else "not cued"
        self.commands[verdict] += 1
        return verdict
