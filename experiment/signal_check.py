"""Which electrodes have a signal, before there is a model to say what they should look like."""

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.channels import is_signal
from fewtrode.runtime.decoding import quality


@np.errstate(all="ignore")
def judge(recent: Array, labels: tuple[str, ...], rate: float) -> dict[str, str]:
    """With no calibration to go by, each electrode is compared with the others."""
    signal = [at for at, name in enumerate(labels) if is_signal(name)] or list(range(len(labels)))
    block = recent[:, signal].astype(np.float64)
    sizes = quality.spread(block)
    live = sizes[np.isfinite(sizes) & (sizes > 0)]
    usual = np.median(live) if len(live) else 1.0
    found = quality.faults(block, np.full(len(signal), usual), quality.flat_run(rate))
    return {
        labels[channel]: found.get(at, "noisy" if sizes[at] > 6 * usual else "good")
        for at, channel in enumerate(signal)
    }
