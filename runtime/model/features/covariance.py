"""Band covariances, mapped to the tangent space at their mean."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from fewtrode.runtime.base.arrays import Array, Arrays, gram, on_eigenvalues, whitener
from fewtrode.runtime.base.covariances import among
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.model.features.bases import Band, check_bands, density, detrended, tukey
from fewtrode.runtime.model.features.family import Family, Kernel

MU_AND_BETA = ((8.0, 14.0), (14.0, 30.0))
HIGH_GAMMA = (70.0, 150.0)
TAPER = 0.25


@dataclass(frozen=True, kw_only=True)
class Covariance(Family):
    """A band's covariance is the real cross-spectrum summed over its bins, low <= f < high.

    The plan's `whiten` (bands, channels, channels) takes the mean covariance to the identity.
    `keep` counts among bands x entries of the upper triangle.
    """

    bands: tuple[Band, ...] = ()  # empty: mu and beta, and high gamma for ECoG
    tilt: float = 2.0  # a bin weighs (f / low) ** tilt, or 1/f would let the lowest rule the band
    ridge: float = 0.25  # added after whitening: a narrow band has too few bins for full rank

    learns: ClassVar[bool] = True
    one_scale: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_bands(self.bands or MU_AND_BETA)
        require(self.ridge > 0 and 0 <= self.tilt <= 4, "ridge must be above 0, and tilt 0 to 4")

    def suited(self, *, scalp: bool) -> Self:
        # On the scalp, high gamma is mostly muscle.
        top = min(HIGH_GAMMA[1], 0.4 * self.rate)
        gamma = () if scalp or top < 100 else ((HIGH_GAMMA[0], float(int(top))),)
        return replace(self, bands=self.bands or (*MU_AND_BETA, *gamma))

    def highest(self) -> float:
        return max(high for _, high in self.bands)

    def labels(self) -> list[str]:
        return [f"{low:g}-{high:g} Hz" for low, high in self.bands]

    def _bins(self) -> list[Array]:
        every = np.arange(1, self.length // 2 + 1) * self.rate / self.length
        # The slack keeps 999.41 Hz on the same bins as 1000 Hz.
        bins = [every[(every >= low * 0.999) & (every < high * 0.999)] for low, high in self.bands]
        require(all(map(len, bins)), "a band is too narrow for the window: it holds no bin")
        return bins

    def slices(self) -> list[slice]:
        """Each band's place among the coefficients."""
        edges = np.cumsum([0, *(2 * len(bins) for bins in self._bins())])
        return [slice(edges[at], edges[at + 1]) for at in range(len(self.bands))]

    def band_mask(self, bands: Iterable[int]) -> Array:
        """(bands, 1, their coefficients): one product with it splits them into their bands."""
        sizes = np.array([part.stop - part.start for part in self.slices()])[list(bands)]
        return np.repeat(np.eye(len(sizes)), sizes, axis=1)[:, None, :]

    def basis(self) -> Array:
        rows = density(np.concatenate(self._bins()), tukey(self.length, TAPER), self.rate)
        weight = np.concatenate([(bins / bins[0]) ** self.tilt for bins in self._bins()])
        rows *= np.sqrt(weight * self.rate / self.length)[:, None, None]
        return detrended(rows).reshape(1, -1, self.length)

    def covariances(self, stats: Array) -> Array:
        """(windows, channels, 1, coefficients) -> (windows, bands, channels, channels)."""
        return np.stack(
            [gram(stats[:, :, 0, band].astype(np.float64)) for band in self.slices()], 1
        )

    def fit(self, stats: Array, classes: Array, neighbours: Array) -> Arrays:
        matrices = self.covariances(stats[:: max(1, len(stats) // 250)])
        white = whitener(matrices.mean(0))
        # Two steps towards the geometric mean, which artefacts pull less than the plain one.
        for _ in range(2):
            logs = on_eigenvalues(white @ matrices @ white.mT, lambda v: np.log(v + 0.01))
            white = whitener(on_eigenvalues(logs.mean(0), np.exp)) @ white
        white = whitener(np.linalg.inv(white.mT @ white))  # symmetric: entries keep their names
        count = stats.shape[1]
        return {"whiten": white, "keep": np.arange(len(self.bands) * count * (count + 1) // 2)}

    def _logarithm(self, whitened: Array) -> Array:
        return on_eigenvalues(whitened, lambda values: np.log(values + self.ridge))

    def _entries(self, plan: Arrays) -> tuple[Array, Array, Array]:
        """The band, row and column of each selected feature."""
        rows, columns = np.triu_indices(plan["whiten"].shape[-1])
        band, entry = np.divmod(plan["keep"], len(rows))
        return band, rows[entry], columns[entry]

    def features(self, stats: Array, plan: Arrays) -> Array:
        band, row, column = self._entries(plan)
        logs = self._logarithm(plan["whiten"] @ self.covariances(stats) @ plan["whiten"].mT)
        values: Array = logs[:, band, row, column] * np.where(row == column, 1, np.sqrt(2))
        return values

    def needs(self, plan: Arrays) -> Array:
        return np.ones((len(plan["keep"]), plan["whiten"].shape[-1]), bool)

    def restrict(self, plan: Arrays, features: Array, channels: Array) -> Arrays:
        return {**plan, "keep": plan["keep"][features]}

    def used_bands(self, plan: Arrays) -> Array:
        return np.unique(self._entries(plan)[0])

    def keeps_whole_bands(self, plan: Arrays) -> bool:
        count = plan["whiten"].shape[-1]
        return bool(len(plan["keep"]) == len(self.used_bands(plan)) * count * (count + 1) // 2)

    def after_mixing(self, plan: Arrays, mixing: Array) -> Arrays:
        """The plan that first mixes the electrodes, by one matrix for each used band."""
        white, used = plan["whiten"].copy(), self.used_bands(plan)
        white[used] = white[used] @ mixing
        return {**plan, "whiten": white}

    def without(self, plan: Arrays, channel: int) -> Arrays:
        """The plan for the other channels, with the entries that lie among them."""
        others = np.delete(np.arange(plan["whiten"].shape[-1]), channel)
        mean = among(np.linalg.inv(plan["whiten"] @ plan["whiten"]), others)
        band, row, column = self._entries(plan)
        kept = np.zeros(plan["whiten"].shape, bool)
        kept[band, row, column] = True
        kept = among(kept, others)
        kept[~kept.any((1, 2)) & np.isin(np.arange(len(kept)), band)] = np.eye(len(others)) > 0
        keep = np.flatnonzero(kept[:, *np.triu_indices(len(others))])
        return {"whiten": whitener(mean), "keep": keep}

    def names(self, plan: Arrays, electrodes: Sequence[str]) -> list[str]:
        labels = self.labels()
        return [
            f"{electrodes[row]}{'' if row == column else '*' + electrodes[column]} {labels[band]}"
            for band, row, column in zip(*self._entries(plan), strict=True)
        ]

    def kernel(self, plan: Arrays, basis: Array) -> Kernel:
        band, row, column = self._entries(plan)
        used, band = np.unique(band, return_inverse=True)
        slices, mask = self.slices(), self.band_mask(used)
        rows = np.concatenate([basis[0, slices[at]] for at in used])
        white, count = plan["whiten"][used], plan["whiten"].shape[-1]
        pick = (band * count + row) * count + column
        weight = np.where(row == column, 1, np.sqrt(2))

        def tangent(window: Array) -> Array:
            whitened = (white @ rows.dot(window).T) * mask
            values: Array = self._logarithm(gram(whitened)).take(pick) * weight
            return values

        return tangent
