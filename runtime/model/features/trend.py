"""A slope and a summary of the smoothed spectrum, per sub-window (Yang and others, 2012)."""

from dataclasses import dataclass

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.model.features.bases import check_bands, demeaned, high_passed, waves
from fewtrode.runtime.model.features.family import FLOOR, Family
from fewtrode.runtime.model.features.spatial import Reference, rereference

MAX_SMOOTHED = 4096  # the smoother is a square matrix


def loess(length: int, span: float) -> Array:
    """Local quadratic regression with tricube weights, as a (length, length) matrix."""
    size = min(length, max(5, int(np.ceil(span * length))))
    matrix = np.zeros((length, length))
    fitted: dict[int, Array] = {}  # away from the edges every row has the same weights
    for sample in range(length):
        start = min(max(sample - size // 2, 0), length - size)
        if sample - start not in fitted:
            offset = np.arange(start, start + size) - sample
            distance = offset / abs(offset).max()
            root = np.sqrt((1 - abs(distance) ** 3) ** 3)
            design = np.vander(distance, 3, increasing=True) * root[:, None]
            fitted[sample - start] = np.linalg.pinv(design)[0] * root
        matrix[sample, start : start + size] = fitted[sample - start]
    return matrix


@dataclass(frozen=True, kw_only=True)
class Trend(Family):
    low: float = 0.1
    high: float = 80.0  # or half the rate, if that is lower
    span: float = 0.1
    sub_windows: int = 1
    high_pass: float = 0.0  # Hz. Slower drift would leak into every bin of the spectrum
    log: bool = False  # of the spectrum's mean and standard deviation
    reference: Reference = "none"

    def __post_init__(self) -> None:
        check_bands([(self.low, self.high)])
        require(0 < self.span <= 1, "span must be above 0 and at most 1")
        require(0 <= self.high_pass < self.high, "high_pass must be from 0 to below high")
        require(1 <= self.sub_windows <= 16, "sub_windows must be between 1 and 16")

    def highest(self) -> float:
        return min(self.high, self.rate / 2)

    def labels(self) -> list[str]:
        parts = [f" {at + 1}" for at in range(self.sub_windows)] if self.sub_windows > 1 else [""]
        return [name + part for part in parts for name in ("slope", "spectrum mean", "spectrum sd")]

    def basis(self) -> Array:
        size = self.length // self.sub_windows
        require(
            8 <= size <= MAX_SMOOTHED,
            f"the trend family takes sub-windows of 8 to {MAX_SMOOTHED} samples, not {size}; "
            "change features.sub_windows",
        )
        bins = np.fft.rfftfreq(size, 1 / self.rate)
        bins = bins[(bins >= self.low) & (bins <= self.high)]
        require(len(bins), "no frequency bin lies between low and high")
        spectrum = waves(bins, size, self.rate).swapaxes(0, 1).reshape(-1, size) / size
        seconds = demeaned(np.arange(size) / self.rate)
        smoothed = high_passed(spectrum @ loess(size, self.span), self.high_pass, self.rate)
        rows = np.vstack([seconds / (seconds @ seconds), smoothed])
        basis = np.zeros((self.sub_windows, len(rows), self.length))
        for at in range(self.sub_windows):
            start = self.length - (self.sub_windows - at) * size
            basis[at, :, start : start + size] = rows
        return basis

    def spatial(self, stats: Array, classes: Array, neighbours: Array) -> Array:
        return rereference(self.reference, neighbours)

    def finish(self, coefficients: Array) -> Array:
        real, imaginary = np.split(coefficients[..., 1:], 2, axis=-1)
        modulus = np.sqrt(real**2 + imaginary**2)
        summary = np.stack([modulus.mean(-1), modulus.std(-1)], -1)
        summary = np.log(summary + FLOOR) if self.log else summary
        return np.concatenate([coefficients[..., :1], summary], -1)
