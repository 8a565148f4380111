"""One open inlet, and the mapping of its timestamps to this computer's LSL clock."""

import socket
import time
from contextlib import suppress
from typing import Any

import pylsl

from fewtrode.runtime.lsl.streams import UNREACHABLE, read_description

_BUFFER_VALUES = 2**23  # bounds the backlog; past it liblsl drops the oldest samples
_DAY = 86_400.0


class Link:
    """Raises one of UNREACHABLE if the source has gone."""

    def __init__(self, info: Any) -> None:
        values = max(info.nominal_srate() * info.channel_count(), 1)
        seconds = int(min(max(_BUFFER_VALUES / values, 2), 120))
        # No recovery by liblsl: it would hide a restart with another rate or channel order.
        self.inlet = pylsl.StreamInlet(info, max_buflen=seconds, recover=False, as_numpy=True)
        self.uid: str = info.uid()
        self.stream = read_description(self.inlet.info(2.0))
        self._remote = info.hostname() != socket.gethostname()
        self._correction: float = self.inlet.time_correction(3.0) if self._remote else 0.0
        self._epoch: float | None = None

    def open(self) -> None:
        self.inlet.open_stream(2.0)

    def refresh(self) -> None:
        if self._remote:
            with suppress(*UNREACHABLE):
                self._correction = self.inlet.time_correction(0.0)

    def offset(self, stamp: float) -> float:
        """What to add to the source's timestamps. Some use Unix time, or count from power-on."""
        if self._epoch is None:
            now = pylsl.local_clock()
            age = now - stamp - self._correction
            if abs(stamp - time.time()) < _DAY:
                self._epoch = now - time.time() - self._correction
            else:
                self._epoch = 0.0 if -3600 < age < 60 else age
        return self._correction + self._epoch
