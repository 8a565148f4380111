"""Relative wavelet energy (Torres-Garcia and others)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.model.features.bases import high_passed, resampled
from fewtrode.runtime.model.features.family import FLOOR, Family
from fewtrode.runtime.model.features.spatial import Reference, rereference


@dataclass(frozen=True, kw_only=True)
class Wavelet(Family):
    """Each level's share of the energy. D1 counts in the total but is not a feature."""

    wavelet: str = "db2"
    levels: int = 5
    analysis_rate: float = 128.0  # a level means a band only at a fixed rate: D2 is 16-32 Hz
    reference: Reference = "average"
    high_pass: float = 0.0  # Hz. Without it, slow drift holds most of the energy
    relative: bool = True  # false: each level's energy itself
    log: bool = False  # a forest does not care, but to a linear classifier shares then cancel

    def __post_init__(self) -> None:
        import pywt  # only models of this family pay for the import

        require(self.wavelet in pywt.wavelist(kind="discrete"), f"no wavelet {self.wavelet!r}")
        require(2 <= self.levels <= 12, "levels must be between 2 and 12")
        require(16 <= self.analysis_rate <= 2048, "analysis_rate must be between 16 and 2048")
        require(0 <= self.high_pass < self.highest(), "high_pass must be 0 to analysis_rate / 4")

    def highest(self) -> float:
        return self.analysis_rate / 4

    def labels(self) -> list[str]:
        return [*(f"D{level}" for level in range(2, self.levels + 1)), f"A{self.levels}"]

    @cached_property
    def _levels(self) -> list[Array]:
        """The transform as matrices (coefficients, samples), from D1 to the approximation."""
        import pywt

        size = round(self.length / self.rate * self.analysis_rate)
        require(2 <= size <= 4096, "the wavelet family takes 2 to 4096 samples at analysis_rate")
        approximation, levels = np.eye(size), []
        for _ in range(self.levels):
            approximation, detail = pywt.dwt(approximation, self.wavelet, axis=0)
            levels.append(detail)
        return [*levels, approximation]

    @cached_property
    def _membership(self) -> Array:
        return np.repeat(np.eye(self.levels + 1), [len(level) for level in self._levels], axis=0)

    def basis(self) -> Array:
        rows = high_passed(np.concatenate(self._levels), self.high_pass, self.analysis_rate)[None]
        return resampled(rows, self.analysis_rate, self.length, self.rate)

    def spatial(self, stats: Array, classes: Array, neighbours: Array) -> Array:
        return rereference(self.reference, neighbours)

    def finish(self, coefficients: Array) -> Array:
        squares = np.square(coefficients).reshape(-1, coefficients.shape[-1])
        membership = self._membership.astype(squares.dtype, copy=False)
        energy = (squares @ membership).reshape(*coefficients.shape[:-1], -1)
        values: Array = energy[..., 1:]
        if self.relative:
            values = values / (energy.sum(-1, keepdims=True) + FLOOR)
        return np.log(values + FLOOR) if self.log else values
