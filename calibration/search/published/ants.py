"""An ant colony: subsets on the front of error against electrode count lay pheromone."""

from dataclasses import dataclass

import numpy as np

from fewtrode.calibration.search.problem import Problem
from fewtrode.calibration.search.published.pareto import ParetoSearch
from fewtrode.calibration.search.trace import shares

EVAPORATION = 0.4


@dataclass(frozen=True, kw_only=True)
class Ants(ParetoSearch):
    def explore(self, problem: Problem) -> None:
        rng, count, subsets = problem.rng, problem.n_channels, self.first_population(problem)
        pheromone = np.zeros(count)
        for _ in problem.rounds(self.generations):
            problem.errors(subsets)
            front = [point.channels for point in problem.trace.front()]
            pheromone += EVAPORATION * (shares(front, count) - pheromone)
            trail = pheromone**2 + 0.5 / count  # a floor, so that every channel is still tried
            # Each ant aims near the size of a point on the front.
            sizes = rng.choice([len(subset) for subset in front], self.population) + rng.integers(
                -1, 2, self.population
            )
            subsets = [
                problem.subset(rng.choice(count, size, replace=False, p=trail / trail.sum()))
                for size in np.clip(sizes, 1, problem.limit)
            ]
