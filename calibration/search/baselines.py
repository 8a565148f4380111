"""Not searching: given electrodes or features, all of them, or random ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fewtrode.calibration.data.dataset import Subset
from fewtrode.calibration.search.problem import Problem, Search
from fewtrode.calibration.search.trace import Point
from fewtrode.runtime.base.channels import bind
from fewtrode.runtime.base.errors import listing, require


def _offer(
    problem: Problem, channels: Subset, features: Subset | None = None, worn: Subset | None = None
) -> None:
    error = (
        0.0
        if problem.brief
        else float(problem.scores(problem.objective, [channels], [str(channels)])[0])
    )
    problem.trace.offer(Point(channels, error, features, worn=worn))


def _offer_features(problem: Problem, pick: Callable[[list[str]], list[int]]) -> None:
    dataset, every = problem.dataset, tuple(range(problem.n_channels))
    rows = dataset.labelled(problem.rows, 200)
    plan = dataset.fit(dataset.take(rows, every), rows, every)
    features = sorted(pick(dataset.family.names(plan, dataset.electrodes)))
    worn = tuple(np.flatnonzero(dataset.family.needs(plan)[features].any(0)).tolist())
    require(
        len(worn) <= problem.limit,
        f"those features need {len(worn)} electrodes; raise max_channels",
    )
    _offer(problem, every, tuple(features), worn)


@dataclass(frozen=True, kw_only=True)
class Fixed(Search):
    """With neither list, every usable electrode."""

    electrodes: tuple[str, ...] = ()
    features: tuple[str, ...] = ()  # as `fewtrode show` names them

    def run(self, problem: Problem) -> None:
        def named(names: list[str]) -> list[int]:
            require(
                set(self.features) <= set(names),
                f"no such feature: {listing(set(self.features) - set(names))}",
            )
            return [names.index(name) for name in set(self.features)]

        if self.features:
            _offer_features(problem, named)
            return
        given = bind(self.electrodes, problem.dataset.electrodes) or range(problem.n_channels)
        channels = tuple(sorted({*given, *problem.required}))
        require(
            len(channels) <= problem.limit,
            f"that is {len(channels)} electrodes; raise max_channels",
        )
        _offer(problem, channels)


@dataclass(frozen=True, kw_only=True)
class Random(Search):
    """max_channels random electrodes, or with `features` that many random features."""

    features: int = 0

    def run(self, problem: Problem) -> None:
        if self.features > 0:
            _offer_features(
                problem, lambda names: problem.rng.permutation(len(names))[: self.features].tolist()
            )
        else:
            _offer(problem, problem.random_subset(problem.limit))
