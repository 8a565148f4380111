"""The FFT modulus of a few spatially filtered signals (Aler and Galvan, 2015)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.model.features.bases import check_bands, demeaned, waves
from fewtrode.runtime.model.features.family import Family
from fewtrode.runtime.model.features.spatial import class_covariances, spatial_patterns


@dataclass(frozen=True, kw_only=True)
class Fourier(Family):
    """The `nsga2` search evolves the filter. With any other search it comes from CSP."""

    low: float = 8.0
    high: float = 30.0
    signals: int = 2

    learns: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_bands([(self.low, self.high)])
        require(1 <= self.signals <= 64, "signals must be between 1 and 64")

    def highest(self) -> float:
        return self.high

    def frequencies(self) -> Array:
        step = self.rate / self.length
        return np.arange(round(self.low / step), round(self.high / step) + 1) * step

    def labels(self) -> list[str]:
        return [f"{frequency:.3g} Hz" for frequency in self.frequencies()]

    def basis(self) -> Array:
        return demeaned(waves(self.frequencies(), self.length, self.rate))

    def spatial(self, stats: Array, classes: Array, neighbours: Array) -> Array:
        covariances = class_covariances(stats, classes)
        filters = spatial_patterns(covariances, -(-self.signals // len(covariances)))
        share = np.einsum("fa,cab,fb->cf", filters, covariances, filters)
        best: Array = filters[np.argsort(-share.max(0), kind="stable")[: self.signals]]
        return best

    def finish(self, coefficients: Array) -> Array:
        modulus: Array = np.sqrt(coefficients[..., :1] ** 2 + coefficients[..., 1:] ** 2)
        return modulus
