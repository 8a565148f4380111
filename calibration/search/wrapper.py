"""What the searches that score many subsets have in common."""

from dataclasses import dataclass

from fewtrode.calibration.search.estimates import estimate
from fewtrode.calibration.search.problem import Error, Problem, Search

USUAL_LIMIT = 10  # electrodes, where max_channels is not given


@dataclass(frozen=True, kw_only=True)
class Wrapper(Search):
    error: Error = "estimated"

    def run(self, problem: Problem) -> None:
        if self.max_channels is None:
            problem.limit = min(problem.limit, max(USUAL_LIMIT, len(problem.required)))
        self.prepare(problem)
        self.explore(problem)

    def prepare(self, problem: Problem) -> None:
        """Settle what problem.errors measures."""
        if self.error == "estimated":
            problem.objective = estimate(problem.dataset, problem.rows, self.max_windows)

    def explore(self, problem: Problem) -> None:
        """Fill in problem.trace."""
        raise NotImplementedError
