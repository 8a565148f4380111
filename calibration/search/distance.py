"""Adding electrodes, then dropping some, by the distance between class means. It fits no
classifier, so it is hard to overfit with few trials.

Spans, not windows, are the samples. The distance is unbiased: what noise alone would add is taken
off. A weak prior favours electrodes over the sensorimotor cortex.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import ClassVar

import numpy as np

from fewtrode.calibration.data.dataset import Dataset, Subset, thinned
from fewtrode.calibration.search.problem import Problem, Search
from fewtrode.calibration.search.trace import Point
from fewtrode.recordings.positions import scalp_positions
from fewtrode.runtime.base.arrays import Array, on_eigenvalues, whitener
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.model.features import Family
from fewtrode.runtime.model.features.covariance import Covariance

MOST_SPANS, WINDOWS_A_SPAN = 240, 8
PRIOR_METRES = 0.04
Criterion = Callable[[Sequence[Subset]], Array]  # subsets of one size -> (subsets, parts)


def unbiased_distance(values: Array, classes: Array, files: Array) -> Array:
    """(..., spans, features) -> (...): the squared distance, averaged over pairs of classes."""
    labels, values = np.unique(classes), values.copy()
    runs = [files == file for file in np.unique(files)]
    if all(len(np.unique(classes[run])) == len(labels) for run in runs):
        for run in runs:  # a shift between runs is not noise about the class
            centre = np.mean(
                [values[..., run & (classes == c), :].mean(-2) for c in labels], axis=0
            )
            values[..., run, :] -= centre[..., None, :]
    groups = [values[..., classes == label, :] for label in labels]
    means = [group.mean(-2) for group in groups]
    noise = [group.var(-2).sum(-1) / max(group.shape[-2] - 1, 1) for group in groups]
    pairs = combinations(range(len(labels)), 2)
    distance: Array = np.mean(
        [np.square(means[a] - means[b]).sum(-1) - noise[a] - noise[b] for a, b in pairs], 0
    )
    return distance


def _span_rows(dataset: Dataset, rows: Array) -> list[Array]:
    rows = dataset.labelled(rows)
    spans = np.split(rows, np.flatnonzero(np.diff(dataset.span[rows])) + 1)
    classes = dataset.label[[span[0] for span in spans]]
    most = max(2, MOST_SPANS // len(dataset.classes))
    kept = np.sort(
        np.concatenate([thinned(np.flatnonzero(classes == c), most) for c in np.unique(classes)])
    )
    return [thinned(spans[at], WINDOWS_A_SPAN) for at in kept]


def _covariance_criterion(dataset: Dataset, spans: list[Array], family: Covariance) -> Criterion:
    """In the tangent space of the spans' covariances: a part for each band, and one for all."""

    def pooled(rows: Array) -> Array:
        each = family.covariances(dataset.stats[rows])
        each = (
            np.concatenate([each, each.sum(1, keepdims=True)], axis=1)
            if each.shape[1] > 1
            else each
        )
        power = np.trace(each, axis1=-2, axis2=-1) + 1e-30
        # A window with an artefact counts for no more than a usual one and a half.
        return np.asarray(
            (each * np.minimum(1, 1.5 * np.median(power, 0) / power)[..., None, None]).mean(0)
        )

    covariances = np.stack([pooled(rows) for rows in spans], axis=1)  # (parts, spans, ch, ch)
    first = [rows[0] for rows in spans]

    def criterion(subsets: Sequence[Subset]) -> Array:
        at = np.array(subsets)
        picked = np.moveaxis(covariances[:, :, at[:, :, None], at[:, None, :]], 2, 0)
        white = whitener(picked.mean(2, keepdims=True))
        logs = on_eigenvalues(
            white @ picked @ white, lambda values: np.log(np.maximum(values, 1e-4))
        )
        return unbiased_distance(
            logs.reshape(*logs.shape[:3], -1), dataset.label[first], dataset.file[first]
        )

    return criterion


def _general_criterion(dataset: Dataset, spans: list[Array]) -> Criterion:
    rows, sizes = np.concatenate(spans), np.array([len(span) for span in spans])
    starts = np.cumsum(sizes) - sizes

    def one(subset: Subset) -> Array:
        stats = dataset.take(rows, subset)
        features = dataset.family.features(stats, dataset.fit(stats, rows, subset))
        means = np.add.reduceat(features / (features.std(0) + 1e-30), starts) / sizes[:, None]
        return unbiased_distance(means, dataset.label[rows[starts]], dataset.file[rows[starts]])

    return lambda subsets: np.array([one(subset) for subset in subsets])[:, None]


def sensorimotor(places: Array) -> Array:
    """1 at C3, Cz and C4, falling off with distance. 0 where the place is unknown."""
    sites = np.array([scalp_positions()[name] for name in ("C3", "Cz", "C4")])
    metres = np.linalg.norm(places[:, None] - sites, axis=-1).min(1)
    nearness: Array = np.nan_to_num(np.exp(-0.5 * (metres / PRIOR_METRES) ** 2))
    return nearness


@dataclass(frozen=True, kw_only=True)
class Distance(Search):
    prior: float = 0.5  # 0 for tasks that are not motor
    spare: int = 4  # electrodes past the limit, or past 8, that are taken and then dropped again
    weakest_band: float = 0.1  # a band with less than this share of the best one's distance goes

    prefers_largest: ClassVar[bool] = True

    def check(self, family: Family) -> None:
        super().check(family)
        require(
            min(self.prior, self.spare) >= 0 and 0 <= self.weakest_band <= 1,
            "need prior >= 0, spare >= 0 and weakest_band 0 to 1",
        )

    def path(self, problem: Problem, *, only_largest: bool = True) -> list[tuple[Subset, Array]]:
        """The subset of each size from the limit down, with its distance in each part."""
        dataset, family = problem.dataset, problem.dataset.family
        spans = _span_rows(dataset, problem.rows)
        if isinstance(family, Covariance):
            criterion = _covariance_criterion(dataset, spans, family)
        else:
            criterion = _general_criterion(dataset, spans)
        nearness, count = sensorimotor(dataset.places), problem.n_channels

        def ranked(options: list[Subset]) -> list[tuple[Subset, Array]]:
            parts, near = criterion(options), nearness[np.array(options)].mean(1)
            merit = np.log(np.maximum(parts.sum(1), 1e-3)) + self.prior * near
            return [(options[at], parts[at]) for at in np.argsort(-merit, kind="stable")]

        # An electrode may be worth most as another's reference, which shows only once both are in.
        chosen, pool = problem.required, min(max(problem.limit, 8) + self.spare, count)
        while len(chosen) < pool:
            steps = ranked(
                [tuple(sorted((*chosen, at))) for at in range(count) if at not in chosen]
            )
            chosen = steps[0][0]
            problem.progress(len(chosen) / pool)
            if len(chosen) < pool and problem.budget.spent():
                # Out of time: fill up with the runners-up of this step.
                extra = [at for subset, _ in steps for at in subset if at not in chosen]
                chosen = tuple(sorted((*chosen, *extra[: max(problem.limit - len(chosen), 0)])))
                break
        path = ranked([chosen])
        while len(chosen) > (problem.limit if only_largest else problem.smallest):
            free = [gone for gone in chosen if gone not in problem.required]
            path.append(ranked([tuple(at for at in chosen if at != gone) for gone in free])[0])
            chosen = path[-1][0]
        return [step for step in path if len(step[0]) <= problem.limit]

    def run(self, problem: Problem) -> None:
        only_largest = problem.brief and self.tolerance is None
        path = self.path(problem, only_largest=only_largest)
        if only_largest:
            errors = np.zeros(1)
        else:
            # Smallest first makes the history a curve, but a budget must reach the largest.
            path = path if problem.budget.left < np.inf else path[::-1]
            subsets = [subset for subset, _ in path]
            errors = problem.scores(problem.objective, subsets, [str(subset) for subset in subsets])
        for (subset, parts), error in zip(path, errors.tolist(), strict=True):
            problem.trace.offer(
                Point(subset, error, self._features(problem.dataset.family, subset, parts))
            )

    def _features(self, family: Family, subset: Subset, parts: Array) -> Subset | None:
        if not isinstance(family, Covariance):
            return None
        distance, entries = (
            np.maximum(parts[: len(family.bands)], 0),
            len(subset) * (len(subset) + 1) // 2,
        )
        return tuple(
            np.flatnonzero(
                np.repeat(distance >= self.weakest_band * distance.max(), entries)
            ).tolist()
        )
