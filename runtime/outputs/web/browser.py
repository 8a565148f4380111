"""The live pages, and the WebSocket of decisions for other programs."""

import json
import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.channels import electrode_of, matches
from fewtrode.runtime.decoding.decision import Decision
from fewtrode.runtime.lsl.streams import Stream
from fewtrode.runtime.model.model import Model
from fewtrode.runtime.outputs.monitor import Monitor, Scene
from fewtrode.runtime.outputs.output import Health
from fewtrode.runtime.outputs.score import CueReader
from fewtrode.runtime.outputs.web.head import places
from fewtrode.runtime.outputs.web.server import Server, origins_of

TRACE_RATE = 125  # points a second are enough for a screen
MOST_TRACES = 16
HISTORY = 60  # decisions; kept here, so that a reloaded page has them too


class Browser(Monitor):
    def __init__(
        self,
        model: Model,
        read_cue: CueReader,
        port: int,
        origins: Sequence[str] = (),
        scene: Scene | None = None,
    ) -> None:
        super().__init__(model, read_cue, scene)
        guests = {"/decisions": {origin for address in origins for origin in origins_of(address)}}
        pages = {"/": "live.html", "/feedback": "feedback.html"}
        self.server = Server(port, pages, ("/decisions", "/state", "/traces"), guests=guests)
        self._columns: dict[str, int] = {}
        self._stride, self._rate = 1, 1.0
        self._chunks: list[Array] = []
        self._history: deque[dict[str, Any]] = deque(maxlen=HISTORY)
        cap = list(map(electrode_of, model.about.get("cap", ())))
        self.state |= {
            "places": places(model.electrodes, cap),
            "period": model.timing.period,
            "history_seconds": HISTORY * model.timing.period,
        }
        self._announce()

    def _announce(self) -> None:
        state = self.state | {"history": list(self._history)}
        self.server.send("/state", json.dumps(state), remember=True)

    def connected(self, stream: Stream) -> None:
        super().connected(stream)
        # The decoder can do without an electrode that the stream lacks.
        found = {name: matches(name, stream.labels) for name in self._model.inputs[:MOST_TRACES]}
        self._columns, self._chunks = {name: at[0] for name, at in found.items() if at}, []
        self._stride = max(1, round(stream.rate / TRACE_RATE))
        self._rate = stream.rate / self._stride
        self._announce()

    def samples(self, samples: Array, stamps: Array) -> None:
        if self._columns and self.server.listeners("/traces"):
            self._chunks.append(samples[:, list(self._columns.values())])

    def decision(self, decision: Decision, health: Health) -> None:
        self.server.send("/decisions", decision.as_json())
        super().decision(decision, health)
        if self._history:  # its marker may have come after it
            self._history[-1]["cue"] = self.score.truth(self._history[-1]["stamp"])
        shares = decision.probabilities and [round(p, 3) for p in decision.probabilities.values()]
        self._history.append(
            {
                "t": decision.t,
                "stamp": decision.timestamp or 0.0,
                "shares": shares,
                "cue": self.state["cue"],
                "command": decision.command,
            }
        )
        self._announce()

    @np.errstate(all="ignore")
    def flush(self) -> None:
        if not self._chunks:
            return
        joined = np.concatenate(self._chunks, dtype=np.float64)
        whole = len(joined) // self._stride * self._stride
        self._chunks = [joined[whole:]] if whole < len(joined) else []
        points = joined[:whole].reshape(-1, self._stride, len(self._columns)).mean(1)
        values = [[v if math.isfinite(v) else None for v in row] for row in points.T.tolist()]
        traces = {"names": list(self._columns), "rate": self._rate, "values": values}
        self.server.send("/traces", json.dumps(traces | {"raw": not self._model.is_table}))

    def close(self) -> None:
        self.server.close()
