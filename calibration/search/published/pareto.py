"""What the searches with two objectives, error and electrode count, have in common."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fewtrode.calibration.data.dataset import Subset
from fewtrode.calibration.search.problem import Problem
from fewtrode.calibration.search.wrapper import Wrapper
from fewtrode.runtime.base.arrays import Array


@dataclass(frozen=True, kw_only=True)
class ParetoSearch(Wrapper):
    population: int = 48
    generations: int = 40

    def first_population(self, problem: Problem) -> list[Subset]:
        """Sizes spread evenly on a log scale, as the small ones matter most."""
        sizes = np.geomspace(problem.smallest, problem.limit, self.population)
        # Those near 6 come first, in case the budget ends early.
        return [
            problem.random_subset(round(size))
            for size in sorted(sizes, key=lambda size: abs(size - 6))
        ]


def gaussian_mutation(rng: np.random.Generator, sigma: float) -> Any:
    """Of about one gene. pymoo's own redraws those that leave -1..1 without its seed."""
    from pymoo.core.mutation import Mutation

    def mutated(space: Any, genomes: Array, **_: Any) -> Array:
        hit = rng.random(genomes.shape) < 1 / genomes.shape[1]
        return np.asarray(np.clip(genomes + hit * rng.normal(0, sigma, genomes.shape), -1, 1))

    mutation = Mutation()
    mutation._do = mutated
    return mutation


def run_nsga2(
    problem: Problem,
    start: Array,
    generations: int,
    evaluate: Callable[[Array], tuple[Array, Array]],
    **operators: Any,
) -> None:
    """Drive pymoo's NSGA-II. `evaluate` returns the repaired genomes and both objectives."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.config import Config
    from pymoo.core.problem import Problem as Space
    from pymoo.core.termination import NoTermination

    Config.warnings["not_compiled"] = False  # it would print to stdout
    algorithm = NSGA2(pop_size=len(start), sampling=start, **operators)
    algorithm.setup(
        Space(n_var=start.shape[1], n_obj=2, xl=-1.0, xu=1.0),
        termination=NoTermination(),
        seed=problem.seed,
    )
    for _ in problem.rounds(generations):
        if (offspring := algorithm.ask()) is None:
            return  # a small space has been used up
        genomes, objectives = evaluate(offspring.get("X"))
        offspring.set("X", genomes)
        offspring.set("F", np.minimum(objectives, 1e6))
        algorithm.tell(infills=offspring)
