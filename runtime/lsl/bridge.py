"""A BrainFlow board as an LSL stream, which outlives the board's connection."""

import socket
import time

import numpy as np
import pylsl

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import FewtrodeError, listing, log, require
from fewtrode.runtime.lsl.boards import PLAYBACK, Board, BoardError
from fewtrode.runtime.lsl.streams import Stream, StreamOptions

POLL_SECONDS = 0.004  # BrainFlow has no call that waits for samples
SILENT_SECONDS = 3.0  # after this long, the connection is made afresh
FIRST_SAMPLE_SECONDS = 10.0
RETRY_SECONDS = 1.0
OTHER_CLOCK_SECONDS = 1.0
MOST_DRIFT = 0.01  # of one clock against another


class Clock:
    """From a connection's timestamps to LSL's. Their spacing is kept, so that a loss shows."""

    def __init__(self) -> None:
        self._offset: float | None = None  # for a board with a clock of its own
        self._then = 0.0

    def convert(self, stamps: Array, unix: float, lsl: float) -> Array:
        """`unix` and `lsl` are this computer's clocks, as the samples are read."""
        last = float(stamps[-1])
        if self._offset is None and abs(unix - last) < OTHER_CLOCK_SECONDS:
            return stamps - unix + lsl  # most boards are stamped by this computer
        # Delivery only ever adds delay, so the least delay is the truest. It may creep.
        seen = lsl - last
        if self._offset is None or seen - self._offset > SILENT_SECONDS:
            self._offset = seen
        self._offset = min(seen, self._offset + MOST_DRIFT * (lsl - self._then))
        self._then = lsl
        return stamps + self._offset


class Bridge:
    def __init__(self, board: Board, options: StreamOptions) -> None:
        require(options.name != "", "--name must not be empty")
        layout, self._board = board.layout, board
        units = ("microvolts",) * len(layout.labels)
        plain = Stream(
            options.name or board.name, layout.kind, layout.rate, tuple(layout.labels), units
        )
        self._stream = plain.overridden(options)

    def run(self, seconds: float | None = None) -> None:
        """A board that cannot be reached at first is an error. Later, it is waited for."""
        try:
            self._start()
            self._deadline = time.monotonic() + (float("inf") if seconds is None else seconds)
            while trouble := self._forward():
                if self._board.name == PLAYBACK:
                    log.info("The file has ended.")
                    break
                log.info("No signal: %s. Reconnecting.", trouble)
                self._reconnect()
            time.sleep(0.1)  # an outlet that is destroyed at once loses its last samples
        finally:
            self._board.close()

    def _start(self) -> None:
        stream, playback = self._stream, self._board.name == PLAYBACK
        if playback:  # a file's first samples would otherwise be lost
            self._publish()
            log.info("Waiting for a consumer of the LSL stream %s.", stream.name)
            while not self._outlet.wait_for_consumers(0.1):
                pass
        try:
            self._board.open()
        except BoardError as error:
            raise FewtrodeError(
                f"{error}. Check the flags, that it is on, and that no other program has it"
            ) from error
        if not playback:
            self._publish()
        channels = listing(stream.labels)
        log.info("Streaming %s at %g Hz, in microvolts: %s.", stream.name, stream.rate, channels)

    def _publish(self) -> None:
        name = self._stream.name
        source = f"fewtrode-board-{name}@{socket.gethostname()}"  # the same after a restart
        self._outlet = pylsl.StreamOutlet(self._stream.outlet_info(source), max_buffered=120)

    def _forward(self) -> str | None:
        """Pass samples on, and say what stopped them. None: the time is up."""
        clock, patience = Clock(), time.monotonic() + FIRST_SAMPLE_SECONDS
        while (now := time.monotonic()) < self._deadline:
            try:
                block = self._board.read()
            except BoardError as error:
                return str(error)
            if block.shape[1]:
                self._push(block, clock)
                patience = now + SILENT_SECONDS
            elif now > patience:
                return f"{self._board.name} has fallen silent"
            time.sleep(POLL_SECONDS)
        return None

    def _push(self, block: Array, clock: Clock) -> None:
        layout = self._board.layout
        stamps = clock.convert(block[layout.stamp_row], time.time(), pylsl.local_clock())
        samples = np.ascontiguousarray(block[layout.signal_rows].T, np.float32)
        self._outlet.push_chunk(samples, stamps.tolist())

    def _reconnect(self) -> None:
        while time.monotonic() < self._deadline:
            self._board.close()
            try:
                self._board.open()
            except BoardError:
                time.sleep(RETRY_SECONDS)
            else:
                log.info("Connected again.")
                return
