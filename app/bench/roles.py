"""The source and the floor of a latency measurement, each run as a process of its own."""

import itertools
import json
import sys
import time
from typing import Any

import numpy as np
import pylsl

from fewtrode.runtime.base.timing import Timing
from fewtrode.runtime.lsl.network import configure
from fewtrode.runtime.lsl.streams import Stream


def source(job: dict[str, Any]) -> None:
    """Noise on two streams, a window's hop at a time, each chunk stamped as it is pushed.

    The second stream runs half a period and half a hop later, so the two never compete.
    """
    timing, rate, labels = Timing(**job["timing"]), job["rate"], tuple(job["labels"])
    streams = [
        Stream(name, "EEG", rate, labels, ("microvolts",) * len(labels)) for name in job["streams"]
    ]
    outlets = [pylsl.StreamOutlet(stream.outlet_info(stream.name)) for stream in streams]
    noise = np.load(job["noise"])
    for outlet in outlets:
        outlet.wait_for_consumers(120)
    sys.stdin.readline()  # the consumer is ready
    origin, lag = pylsl.local_clock(), timing.windows_per_decision // 2
    for tick in itertools.count(1):
        for turn, outlet in enumerate(outlets):
            if (hop := tick - lag * turn) < 1:
                continue
            rows = np.arange(timing.end(hop - 1, rate), timing.end(hop, rate))
            chunk = noise.take(rows, 0, mode="wrap")
            time.sleep(max(origin + (tick + turn / 2) * timing.hop - pylsl.local_clock(), 0))
            outlet.push_chunk(chunk, pylsl.local_clock())
            time.sleep(timing.hop / 4)  # leave the cores to the receiver
        if tick * timing.hop > job["seconds"] + 30:
            return


def echo(job: dict[str, Any]) -> None:
    """The floor: pull each chunk in the fastest way that pylsl has, and answer with no work."""
    timing, rate, name = Timing(**job["timing"]), job["rate"], job["streams"][1]
    outlet = pylsl.StreamOutlet(
        pylsl.StreamInfo(f"{name}-decisions", "Markers", 1, 0, "string", name + "-echo")
    )
    inlet = pylsl.StreamInlet(
        pylsl.resolve_byprop("name", name, timeout=120)[0],
        max_buflen=10,
        recover=False,
        as_numpy=True,
    )
    inlet.info(5)
    for hop in itertools.count(1):
        _, stamps = inlet.pull_chunk(120, timing.end(hop, rate) - timing.end(hop - 1, rate))
        if hop >= timing.first_window and hop % timing.windows_per_decision == 0:
            outlet.push_sample(["echo"], stamps[-1])


if __name__ == "__main__":
    configure(local=True)
    {"source": source, "echo": echo}[sys.argv[1]](json.loads(sys.argv[2]))
