"""The genetic search of Yang and others (2012): channels ranked by how often they win."""

import math
from dataclasses import dataclass

import numpy as np

from fewtrode.calibration.data.dataset import Subset
from fewtrode.calibration.search.problem import Problem
from fewtrode.calibration.search.trace import Point, shares
from fewtrode.calibration.search.wrapper import Wrapper
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.model.features import Family


def adapted(mutation: float, ratio: float) -> float:
    """Less mutation when the mean error has fallen by this ratio, more when it has risen."""
    return min(mutation * (0.1 if ratio <= 0.1 else 1 + math.log10(ratio)), 0.5)


@dataclass(frozen=True, kw_only=True)
class Gnmm(Wrapper):
    runs: int = 4
    population: int = 32
    generations: int = 50
    elite: int = 2
    crossover: float = 0.8
    mutation: float = 0.005

    def check(self, family: Family) -> None:
        super().check(family)
        require(
            0 <= self.crossover <= 1 and 0 <= self.mutation <= 1,
            "crossover and mutation are chances, 0 to 1",
        )
        require(0 <= self.elite < self.population, "search.elite must be below the population")

    def explore(self, problem: Problem) -> None:
        winners = problem.trace.winners
        with problem.stage(0.85, 0, 0.95):
            for run in range(self.runs):
                with problem.stage(1 / (self.runs - run), run / self.runs, (run + 1) / self.runs):
                    winners += self._evolve(problem)
        appearance = shares(winners, problem.n_channels)
        appearance[list(problem.required)] = 2
        ranking = np.argsort(-appearance, kind="stable").tolist()
        prefixes = [
            tuple(sorted(ranking[:size])) for size in range(problem.limit, problem.smallest - 1, -1)
        ]
        # The answer is the ranking, not any one chromosome.
        errors = problem.scores(problem.objective, prefixes, [str(prefix) for prefix in prefixes])
        for prefix, error in zip(prefixes, errors.tolist(), strict=True):
            problem.trace.offer(Point(prefix, error))

    def _evolve(self, problem: Problem) -> list[Subset]:
        """Each generation's winner."""
        rng, count = problem.rng, problem.n_channels
        most = min(count, 2 * problem.limit)
        population = [
            problem.random_subset(max(problem.smallest, min(count // 2, most)))
            for _ in range(self.population)
        ]
        winners, mutation, last = [], self.mutation, 0.0
        for _ in problem.rounds(self.generations):
            errors = problem.scores(
                problem.objective, population, [str(subset) for subset in population]
            )
            if not np.isfinite(errors).any():
                break
            ranked = [population[at] for at in np.argsort(errors, kind="stable")]
            winners.append(ranked[0])
            mean = float(errors[np.isfinite(errors)].mean())
            mutation, last = adapted(mutation, mean / last) if last else mutation, mean
            # Tournaments of two, then uniform crossover: the order of channels means nothing.
            births = self.population - self.elite
            first, second = problem.masks(ranked)[
                rng.integers(len(ranked), size=(2, 2, births)).min(0)
            ]
            crossed = (rng.random((births, 1)) < self.crossover) & (rng.random(first.shape) < 0.5)
            children = np.where(crossed, second, first) ^ (rng.random(first.shape) < mutation)
            population = ranked[: self.elite] + [
                problem.subset(np.flatnonzero(child), most) for child in children
            ]
        return winners
