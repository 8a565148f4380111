"""What the terminal dashboard and the web page both show."""

from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from fewtrode.runtime.base.channels import electrode_of
from fewtrode.runtime.decoding.decision import Decision
from fewtrode.runtime.lsl.streams import Stream
from fewtrode.runtime.model.model import Model
from fewtrode.runtime.outputs.output import Health, Output


class Cue(NamedTuple):
    label: str | None  # None: the marker only ends the span before it
    seconds: float


# Reads a marker as a Cue. None: it neither starts nor ends a span.
CueReader = Callable[[str], tuple[str | None, float] | None]


class Score:
    """Running accuracy. Markers are placed by timestamp, whenever they arrive."""

    def __init__(self, window: float) -> None:
        self._window = window
        self._cues: deque[tuple[float, Cue]] = deque(maxlen=256)
        self._pending: deque[tuple[float, str | None]] = deque()
        self.right = self.scored = 0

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


class Monitor(Output):
    watches = True

    def __init__(self, model: Model, read_cue: CueReader) -> None:
        self._model, self._read_cue = model, read_cue
        self._source = ""  # the stream that gives the cues
        self.score = Score(model.timing.window)
        self.state: dict[str, Any] = {
            "classes": list(model.classes),
            "stream": None,
            "nominal_rate": None,
            "measured_rate": None,
            "decision": None,
            "quality": dict.fromkeys(model.electrodes, "no signal"),
            "cue": None,
            "right": 0,
            "scored": 0,
        }

    def connected(self, stream: Stream) -> None:
        self.state |= {"stream": stream.name, "nominal_rate": stream.rate}

    def marker(self, text: str, stamp: float, source: str = "") -> None:
        """Other programs' markers must not end a span, nor speak for a replay that has its own."""
        if not (cue := self._read_cue(text)):
            return
        own = f"{self.state['stream']}-markers"
        if source == own or (cue[0] and self._source != own):
            self._source = source
        if source == self._source:
            self.score.cue(stamp, Cue(*cue))

    def decision(self, decision: Decision, health: Health) -> None:
        stamp, silent = decision.timestamp or 0.0, decision.status == "no_signal"
        self.score.decision(stamp, decision.label)
        broken = {electrode_of(name): fault for name, fault in health.broken.items()}
        self.state |= {
            "decision": decision.as_dict(),
            "measured_rate": health.measured_rate,
            "quality": {
                e: "no signal" if silent else broken.get(e, "good") for e in self._model.electrodes
            },
            "cue": self.score.truth(stamp),
            "right": self.score.right,
            "scored": self.score.scored,
        }
