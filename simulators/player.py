"""Packets to LSL, paced by absolute deadlines so that delays never add up."""

import os
import time
from collections.abc import Iterable, Sequence
from typing import Any

import pylsl

from fewtrode.runtime.base.errors import log, require
from fewtrode.runtime.lsl.streams import Stream
from fewtrode.runtime.outputs.lsl import marker_outlet
from fewtrode.simulators.packets import Packet


def _outlet(stream: Stream) -> Any:
    return pylsl.StreamOutlet(
        stream.outlet_info(f"fewtrode-source-{os.getpid()}"), max_buffered=120
    )


def routed(text: str, source: str) -> str:
    """A marker for the stream of one source. No marker's own text holds a tab."""
    return f"{source}\t{text}"


def play(
    stream: Stream,
    packets: Iterable[Packet],
    *,
    classes: Sequence[str] | None,
    speed: float = 1.0,
    wait: bool = True,
    sources: Sequence[str] = (),
) -> None:
    """Timestamps keep the signal's own pace, so at any speed gaps and markers stay in place.

    With `classes` None there is no marker stream. Each of `sources` has one more, for the
    markers that `routed` sends there.
    """
    require(0 < speed <= 10_000, "--speed must be above 0 and at most 10000")
    require(stream.name, "--name must not be empty")
    markers = None if classes is None else marker_outlet(f"{stream.name}-markers", classes)
    others = {source: marker_outlet(f"{stream.name}-{source}", ()) for source in sources}
    outlet = _outlet(stream)
    if wait:
        log.info("Waiting for a consumer of the LSL stream %s.", stream.name)
        while not outlet.wait_for_consumers(0.1):
            pass
    log.info("Streaming %s: %d channels at %g Hz.", stream.name, len(stream.labels), stream.rate)
    origin = pylsl.local_clock()
    for packet in packets:
        if (ahead := origin + packet.due / speed - pylsl.local_clock()) > 0:
            time.sleep(ahead)
        if markers:
            for stamp, text in packet.markers:
                source, _, text = text.rpartition("\t")
                others.get(source, markers).push_sample([text], origin + stamp)
        if packet.offline:
            outlet = None
        elif len(packet.stamps):
            outlet = outlet or _outlet(stream)
            outlet.push_chunk(packet.samples, (origin + packet.stamps).tolist())
    # A consumer loses whatever it has not yet read when the outlet goes.
    time.sleep(min(0.5 + speed / 50, 5))
