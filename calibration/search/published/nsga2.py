"""A spatial filter and an electrode threshold, evolved together (Aler and Galvan, 2015)."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit

from fewtrode.calibration.data.dataset import Dataset, Subset
from fewtrode.calibration.search.greedy import eliminate
from fewtrode.calibration.search.problem import Problem, Search
from fewtrode.calibration.search.published.pareto import run_nsga2
from fewtrode.calibration.search.trace import Point
from fewtrode.calibration.trainers.lda import one_versus_all
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.model.features import Family
from fewtrode.runtime.model.features.fourier import Fourier


class FilterError:
    """The squared error of sigmoid one-versus-all LDA, a class, on the training windows."""

    def __init__(self, rows: Array) -> None:
        self._rows = rows
        self._stats: Array | None = None

    def __reduce__(self) -> tuple[type, tuple[Array]]:
        return FilterError, (self._rows,)  # a worker has the dataset, and makes its own copy

    def __call__(self, dataset: Dataset, spatial: Array) -> float:
        if self._stats is None:
            self._stats = np.ascontiguousarray(dataset.stats[self._rows].swapaxes(0, 1))
        classes = dataset.label[self._rows]
        # The transform is linear, so filtering its stored result equals transforming anew.
        modulus = dataset.family.finish(np.tensordot(spatial.astype(np.float32), self._stats, 1))
        features = modulus.swapaxes(0, 1).reshape(len(classes), -1).astype(np.float64)
        weights, bias = one_versus_all(features, classes, 1e-3)
        return float(
            np.square(expit(features @ weights + bias) - np.eye(len(bias))[classes]).mean()
        )


def above(weights: Array, threshold: float, required: Subset) -> Subset:
    """The electrodes with some absolute weight at the threshold, and always the strongest."""
    strength = abs(weights).max(0)
    return tuple(
        sorted({*np.flatnonzero(strength >= min(threshold, strength.max())).tolist(), *required})
    )


@dataclass(frozen=True, kw_only=True)
class Nsga2(Search):
    strategy: Literal["evolve", "greedy-weight", "greedy-error"] = "evolve"
    population: int = 100
    generations: int = 100
    cma_generations: int = 150

    def check(self, family: Family) -> None:
        super().check(family)
        require(
            isinstance(family, Fourier),
            "the nsga2 search evolves the filter of the fourier family, and suits no other",
        )
        require(self.cma_generations >= 1, "search.cma_generations must be at least 1")

    def run(self, problem: Problem) -> None:
        family = problem.dataset.family
        assert isinstance(family, Fourier)
        objective = FilterError(problem.dataset.labelled(problem.rows, self.max_windows))
        shape = (family.signals, problem.n_channels)

        def errors(filters: Sequence[Array], subsets: Sequence[Subset]) -> Array:
            masked = [
                weights * mask
                for weights, mask in zip(filters, problem.masks(subsets), strict=True)
            ]
            found = problem.scores(
                objective, masked, [hashlib.sha256(m.tobytes()).hexdigest()[:20] for m in masked]
            )
            for weights, subset, error in zip(masked, subsets, found.tolist(), strict=True):
                problem.trace.offer(Point(subset, error, spatial=weights[:, subset]))
            return found

        def by_weight(weights: Array, sizes: range) -> None:
            strength = abs(weights).max(0) + 1e9 * problem.masks([problem.required])[0]
            order = np.argsort(-strength, kind="stable").tolist()
            errors([weights] * len(sizes), [tuple(sorted(order[:size])) for size in sizes])

        def evaluate(genomes: Array) -> tuple[Array, Array]:
            filters = list(genomes[:, :-1].reshape(-1, *shape))
            subsets = [
                above(w, abs(t), problem.required)
                for w, t in zip(filters, genomes[:, -1], strict=True)
            ]
            return genomes, np.column_stack([errors(filters, subsets), list(map(len, subsets))])

        every = tuple(range(problem.n_channels))
        with problem.stage(0.3, 0, 0.3):
            first = self._first_filter(
                problem, shape, lambda filters: errors(filters, [every] * len(filters))
            )
        with problem.stage(0.95, 0.3, 1):
            if self.strategy == "greedy-weight":
                by_weight(first, range(problem.smallest, problem.n_channels))
            elif self.strategy == "greedy-error":
                eliminate(problem, lambda subsets: errors([first] * len(subsets), subsets))
            else:
                from pymoo.operators.mutation.gauss import GaussianMutation

                start = problem.rng.uniform(-1, 1, (self.population, first.size + 1))
                start[0] = np.append(first, 0)
                run_nsga2(
                    problem, start, self.generations, evaluate, mutation=GaussianMutation(sigma=0.1)
                )
        if min(problem.trace.best) > problem.limit:
            by_weight(first, range(problem.limit, problem.limit + 1))

    def _first_filter(
        self, problem: Problem, shape: tuple[int, int], errors: Callable[[list[Array]], Array]
    ) -> Array:
        """CMA-ES on all electrodes. A signal's scale means nothing, so its top weight is 1."""
        import cma

        options = {
            "seed": np.nan,
            "randn": lambda *size: problem.rng.standard_normal(size),
            "verbose": -9,
            "CMA_diagonal": shape[0] * shape[1] > 100,
        }
        best, lowest = problem.rng.normal(0, 0.1, shape), np.inf
        errors([best])
        if best.size > 1:
            strategy = cma.CMAEvolutionStrategy(best.ravel(), 0.1, options)
            for _ in problem.rounds(self.cma_generations):
                genomes = strategy.ask()
                found = errors([genome.reshape(shape) for genome in genomes])
                strategy.tell(genomes, np.minimum(found, 1).tolist())
                if found.min() < lowest:
                    best, lowest = genomes[found.argmin()].reshape(shape), found.min()
        scaled: Array = best / abs(best).max(1, keepdims=True)
        return scaled
