"""A binary particle swarm whose leaders are the front of error against electrode count."""

from dataclasses import dataclass

import numpy as np

from fewtrode.calibration.search.problem import Problem
from fewtrode.calibration.search.published.pareto import ParetoSearch

INERTIA, PULL = 0.4, 1.0


@dataclass(frozen=True, kw_only=True)
class Swarm(ParetoSearch):
    def explore(self, problem: Problem) -> None:
        rng, subsets = problem.rng, self.first_population(problem)
        places = problem.masks(subsets).astype(float)
        velocity, own_best, own_error = (
            np.zeros_like(places),
            places.copy(),
            np.full(len(places), np.inf),
        )
        for _ in problem.rounds(self.generations):
            errors = problem.errors(subsets)
            better = (errors < own_error) | (
                (errors == own_error) & (places.sum(1) < own_best.sum(1))
            )
            own_best[better], own_error[better] = places[better], errors[better]
            front = problem.masks([point.channels for point in problem.trace.front()])
            leaders = front[rng.integers(len(front), size=len(places))]
            own, social = PULL * rng.random((2, *places.shape))
            velocity = INERTIA * velocity + own * (own_best - places) + social * (leaders - places)
            # Velocity is the chance of moving to that side; turbulence flips about one channel.
            moved = np.where(
                rng.random(places.shape) < np.tanh(abs(velocity)), velocity > 0, places > 0
            )
            moved ^= rng.random(places.shape) < 1 / problem.n_channels
            subsets = [problem.subset(np.flatnonzero(mask)) for mask in moved]
            places = problem.masks(subsets).astype(float)
