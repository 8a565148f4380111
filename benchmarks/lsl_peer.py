"""The live peer: mne-lsl for the stream, SciPy and pyRiemann for the decoding.

python benchmarks/lsl_peer.py STREAM CHANNELS RATE COLUMN...
"""

import sys
from collections import deque
from typing import Any

import mne_lsl
import numpy as np
from peers import TangentDecoder
from tasks import simulated

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.lsl.network import local_config


def main(name: str, channels: int, rate: int, columns: list[int]) -> None:
    mne_lsl.lsl.set_config_content(local_config())  # mne-lsl has a liblsl of its own
    decoder, hop = TangentDecoder(simulated(channels, rate), columns), rate // 16
    outlet = mne_lsl.lsl.StreamOutlet(
        mne_lsl.lsl.StreamInfo(f"{name}-decisions", "Markers", 1, 0, "string", f"{name}-peer")
    )
    votes: deque[Array] = deque(maxlen=8)
    pending, steps = np.empty((0, channels)), 0

    def decode(data: Array, stamps: Array, info: Any) -> tuple[Array, Array]:
        nonlocal pending, steps
        pending = np.concatenate([pending, data])
        while len(pending) >= hop:
            votes.append(decoder.step(pending[:hop]))
            pending, steps = pending[hop:], steps + 1
            if steps >= 16 and steps % 8 == 0:
                outlet.push_sample([str(np.mean(votes, 0).argmax())], float(stamps[-1]))
        return data, stamps

    # A callback is the quickest way in which StreamLSL hands over samples.
    stream = mne_lsl.stream.StreamLSL(2, name=name).connect(timeout=120)
    stream.add_callback(decode)
    sys.stdin.read()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), list(map(int, sys.argv[4:])))
