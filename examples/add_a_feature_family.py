"""A feature family of your own: how fast each electrode's signal changes."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass

import numpy as np

import fewtrode


@dataclass(frozen=True, kw_only=True)
class LineLength(fewtrode.Family):
    lag: float = 0.04  # seconds. Each field is a setting under [features].

    def basis(self) -> np.ndarray:
        """The linear part, (groups, coefficients, samples): differences across the lag."""
        steps, samples = round(self.lag * self.rate), np.eye(self.length)
        return (samples[steps:] - samples[:-steps])[None]

    def finish(self, coefficients: np.ndarray) -> np.ndarray:
        """The rest: (..., coefficients) -> (..., items)."""
        return np.log(abs(coefficients).mean(-1, keepdims=True))

    def labels(self) -> list[str]:
        return ["line length"]


fewtrode.register_family("line-length", LineLength)

with tempfile.TemporaryDirectory() as folder:  # stands in for a recording of your own
    subprocess.run(
        [sys.executable, "-m", "fewtrode", "simulate", "-o", f"{folder}/run.xdf"],
        check=True,
        capture_output=True,
    )
    config = {"features": {"family": "line-length", "lag": 0.044}}
    model = fewtrode.calibrate(f"{folder}/run.xdf", config=config, max_channels=2)
    print(model.electrodes, f"expected {model.expected_accuracy:.0%}")
