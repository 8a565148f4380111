"""Which electrodes have a signal, before there is a model to say what they should look like."""

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.decoding import quality


@np.errstate(all="ignore")
def judge(recent: Array, labels: tuple[str, ...], rate: float) -> dict[str, str]:
    """With no calibration to go by, each electrode is compared with the others."""
    block = recent.astype(np.float64)
    sizes = quality.spread(block)
    live = sizes[np.isfinite(sizes) & (sizes > 0)]
    usual = np.median(live) if len(live) else 1.0
    found = quality.faults(block, np.full(len(labels), usual), quality.flat_run(rate))
    return {
        name: found.get(at, "noisy" if sizes[at] > 6 * usual else "good")
        for at, name in enumerate(labels)
    }
