"""Live decisions and commands against the cues, for the person who is watching."""

from collections import Counter, deque
from collections.abc import Callable, Sequence

from fewtrode.runtime.base.events.markers import Marker

GRACE_SECONDS = 1.0  # a command still belongs to a span for this long after its end
_REMEMBERED = 256  # markers of each source

# From the markers heard so far and the sources to prefer, each cue's start, stop and class.
CueReader = Callable[[Sequence[Marker], Sequence[str]], Sequence[tuple[float, float, str]]]


class Score:
    """Running accuracy. Markers are placed by timestamp, whenever they arrive."""

    def __init__(self, window: float, read_cues: CueReader) -> None:
        self._window, self._read_cues = window, read_cues
        self._heard: dict[str, deque[Marker]] = {}
        self._known: Sequence[tuple[float, float, str]] | None = ()
        self._pending: deque[tuple[float, str | None]] = deque()
        self.preferred: list[str] = []  # the source to believe, if several have cues
        self.right = self.scored = 0
        self.commands: Counter[str] = Counter()  # by verdict

    def hear(self, marker: Marker) -> None:
        self._heard.setdefault(marker.source, deque(maxlen=_REMEMBERED)).append(marker)
        self._known = None

    @property
    def _cues(self) -> Sequence[tuple[float, float, str]]:
        if self._known is None:
            heard = [marker for own in self._heard.values() for marker in own]
            self._known = self._read_cues(heard, self.preferred)
        return self._known

    def truth(self, stamp: float, since: float = 0.0) -> str | None:
        """The class that has been cued for the last `since` seconds."""
        for start, stop, label in reversed(self._cues):
            if start < stamp:
                return label if start + since - 0.02 <= stamp <= stop + 0.02 else None
        return None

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
        if not self._cues:
            return None
        cued = label in (self.truth(stamp), self.truth(stamp - GRACE_SECONDS))
        verdict = "cued" if cued else "not cued"
        self.commands[verdict] += 1
        return verdict
