"""Genetic and memetic searches over masks of channels, for error against electrode count."""

from dataclasses import dataclass

import numpy as np

from fewtrode.calibration.data.dataset import Subset
from fewtrode.calibration.search.problem import Problem
from fewtrode.calibration.search.published.pareto import ParetoSearch, run_nsga2
from fewtrode.runtime.base.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Genetic(ParetoSearch):
    def explore(self, problem: Problem) -> None:
        from pymoo.operators.crossover.ux import UniformCrossover
        from pymoo.operators.mutation.bitflip import BitflipMutation

        def evaluate(masks: Array) -> tuple[Array, Array]:
            subsets = self.improved(
                problem, [problem.subset(np.flatnonzero(mask)) for mask in masks]
            )
            return problem.masks(subsets), np.column_stack(
                [problem.errors(subsets), list(map(len, subsets))]
            )

        start = problem.masks(self.first_population(problem))
        run_nsga2(
            problem,
            start,
            self.generations,
            evaluate,
            crossover=UniformCrossover(),
            mutation=BitflipMutation(),
        )

    def improved(self, problem: Problem, subsets: list[Subset]) -> list[Subset]:
        return subsets


@dataclass(frozen=True, kw_only=True)
class Memetic(Genetic):
    """The best quarter of the offspring first try dropping, adding and swapping one channel."""

    generations: int = 24

    def improved(self, problem: Problem, subsets: list[Subset]) -> list[Subset]:
        rng, errors = problem.rng, problem.errors(subsets)
        learners = np.argsort(errors, kind="stable")[: max(1, len(subsets) // 4)].tolist()
        moves = []
        for own in (set(subsets[at]) for at in learners):
            fewer, new = (
                own - {int(rng.choice(sorted(own)))},
                {int(rng.integers(problem.n_channels))},
            )
            moves += [problem.subset(channels) for channels in (fewer, fewer | new, own | new)]
        found = problem.errors(moves).reshape(-1, 3)
        for row, at in enumerate(learners):
            if found[row, 0] <= errors[at] or found[row].min() < errors[at]:
                subsets[at] = moves[3 * row + int(found[row].argmin())]
        return subsets
