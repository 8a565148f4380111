"""The live pages, and the WebSocket of decisions for other programs."""

import json
import math

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.channels import bind
from fewtrode.runtime.decoding.decision import Decision
from fewtrode.runtime.lsl.streams import Stream
from fewtrode.runtime.model.model import Model
from fewtrode.runtime.outputs.monitor import CueReader, Monitor
from fewtrode.runtime.outputs.output import Health
from fewtrode.runtime.outputs.web.server import Server

TRACE_RATE = 125  # points a second are enough for a screen
MOST_TRACES = 16


class Browser(Monitor):
    def __init__(self, model: Model, read_cue: CueReader, port: int) -> None:
        super().__init__(model, read_cue)
        pages = {"/": "live.html", "/feedback": "feedback.html"}
        self.server = Server(port, pages, ("/decisions", "/state", "/traces"))
        self._names = model.inputs[:MOST_TRACES]
        self._columns: list[int] = []
        self._stride, self._rate = 1, 1.0
        self._chunks: list[Array] = []
        self._announce()

    def _announce(self) -> None:
        self.server.send("/state", json.dumps(self.state), remember=True)

    def connected(self, stream: Stream) -> None:
        super().connected(stream)
        self._columns, self._chunks = bind(self._names, stream.labels), []
        self._stride = max(1, round(stream.rate / TRACE_RATE))
        self._rate = stream.rate / self._stride
        self._announce()

    def samples(self, samples: Array, stamps: Array) -> None:
        if self.server.listeners("/traces"):
            self._chunks.append(samples[:, self._columns])

    def decision(self, decision: Decision, health: Health) -> None:
        self.server.send("/decisions", decision.as_json())
        super().decision(decision, health)
        self._announce()

    @np.errstate(all="ignore")
    def flush(self) -> None:
        if not self._chunks:
            return
        joined = np.concatenate(self._chunks, dtype=np.float64)
        whole = len(joined) // self._stride * self._stride
        self._chunks = [joined[whole:]] if whole < len(joined) else []
        points = joined[:whole].reshape(-1, self._stride, len(self._names)).mean(1)
        values = [[v if math.isfinite(v) else None for v in row] for row in points.T.tolist()]
        self.server.send(
            "/traces", json.dumps({"names": self._names, "rate": self._rate, "values": values})
        )

    def close(self) -> None:
        self.server.close()
