import numpy as np
import pytest
from support import noise

from fewtrode.runtime.decoding.quality import faults

USUAL, RUN = np.full(3, 6.0), 25


@pytest.mark.parametrize(
    ("rows", "values", "fault"),
    [
        (slice(70, 71), np.nan, "not a number"),
        (slice(70, 71), 1000.0, "out of range"),
        (slice(None), 0.001 * noise(150), "flat"),
        (slice(-RUN, None), 0.001 * noise(RUN), "flat"),
        (slice(-4, None), 0.5, "flat"),
        (slice(40, 40 + RUN), 0.5, "flat"),
        (slice(None), noise(150).clip(-0.3, 0.3), "railed"),
        (slice(-3, None), 0.5, None),
        (slice(40, 39 + RUN), 0.5, None),
        (slice(None), noise(150).round(1), None),
    ],
)
def test_each_fault_is_found_on_its_channel_alone(rows, values, fault):
    block = noise(150, 3, seed=1)
    block[rows, 1] = values
    assert faults(block, USUAL, RUN) == ({1: fault} if fault else {})
