"""Warming the processor just before a decision.

After a hop of sleep the caches are cold, and a decision takes several times as long as in a loop.
So a moment before its last sample should arrive, a throwaway decoder makes a decision on noise.
"""

import time
from dataclasses import replace

import numpy as np

from fewtrode.runtime.decoder import Decoder
from fewtrode.runtime.model import Model

MARGIN_SECONDS = 0.001


class Warmer:
    def __init__(self, model: Model) -> None:
        timing = replace(model.timing, period=model.timing.hop)  # every window decides
        self._decoder, self._rate = Decoder(replace(model, timing=timing), unit="uV"), model.rate
        shape = (timing.end(timing.first_window + 1, model.rate), len(model.inputs))
        sizes = 1 if model.is_table else model.spread
        self._noise = (np.random.default_rng(0).uniform(0.1, 1, shape) * sizes).astype(np.float32)
        self._count = 0
        self.lead = 0.0  # how many seconds before the samples `warm` should start
        self.warm()

    def warm(self) -> None:
        began, rows = time.monotonic(), np.arange(self._count, self._count + self._decoder.wanted)
        self._count += len(rows)
        self._decoder.push(self._noise.take(rows, 0, mode="wrap"), rows / self._rate)
        self.lead += (MARGIN_SECONDS + time.monotonic() - began - self.lead) / 2
