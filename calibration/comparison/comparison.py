"""Several configs over one or many people, on the same folds, each against its baselines."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, islice
from statistics import mean, median
from typing import Any, NamedTuple

from fewtrode.calibration.comparison.significance import paired_test
from fewtrode.calibration.config import Config
from fewtrode.calibration.fitting import Effort, freeze, select
from fewtrode.calibration.forecast import decode_fold
from fewtrode.calibration.parallel.budget import Budget
from fewtrode.calibration.parallel.workers import Workers, one_thread
from fewtrode.calibration.pipeline import Progress
from fewtrode.calibration.scoring.folds import Fold, Segment, fold_for, outer_folds
from fewtrode.calibration.scoring.scores import score
from fewtrode.calibration.search import Search
from fewtrode.calibration.search.baselines import Fixed, Random
from fewtrode.calibration.search.published.ranking import Ranking
from fewtrode.calibration.study import Study, prepare
from fewtrode.recordings.recording import Recording
from fewtrode.runtime.base.channels import matches, site_key
from fewtrode.runtime.base.errors import FewtrodeError, require
from fewtrode.runtime.model.model import Model

Loader = Callable[[], Sequence[Recording]]  # so that only a few people are in memory at a time


@dataclass(frozen=True)
class Plan:
    folds: int = 5
    last_only: bool = False  # test on the last fold alone
    random_draws: int = 5  # 0: no baselines at all
    unify: bool = True


@dataclass
class Trial:
    """One config on one fold of one person."""

    accuracy: float
    electrodes: tuple[str, ...]
    features: list[str]
    seconds: float
    cut_short: bool
    baselines: dict[str, float] = field(default_factory=dict)


class _Job(NamedTuple):
    fold: Fold
    random_draws: int
    instead: Search | None = None


def _fitted(
    study: Study,
    fold: Fold,
    search: Search | None = None,
    draw: int = 0,
    budget: Budget | None = None,
) -> Model:
    config = study.config
    config = replace(
        config, search=search or config.search, run=replace(config.run, seed=config.run.seed + draw)
    )
    return freeze(
        study, config, fold.train, select(study, config, fold.train, Effort(budget or Budget()))
    )


def _accuracy(study: Study, model: Model, fold: Fold) -> float:
    scores = score(decode_fold(study, model, fold), model.classes, model.timing.period)
    return float(scores["accuracy" if model.is_table else "balanced_accuracy"])


def _trial(study: Study, job: _Job) -> Trial:
    started, budget, search = (
        time.monotonic(),
        Budget.of(study.config.run.budget),
        study.config.search,
    )
    model = _fitted(study, job.fold, job.instead, budget=budget)
    seconds = time.monotonic() - started
    trial = Trial(
        _accuracy(study, model, job.fold),
        model.electrodes,
        model.feature_names,
        seconds,
        bool(budget.cuts),
    )
    if job.random_draws:
        random = Random(max_channels=len(model.electrodes), max_features=search.max_features)
        if isinstance(search, Ranking):
            random = Random(features=model.n_features)
        draws = [_fitted(study, job.fold, random, draw) for draw in range(job.random_draws)]
        trial.baselines = {
            "all": _accuracy(study, _fitted(study, job.fold, Fixed()), job.fold),
            "random": mean(_accuracy(study, each, job.fold) for each in draws),
        }
    return trial


def unified(trials: Sequence[Trial], *, by_features: bool) -> list[str]:
    """What the most people share, as many as the median person has."""
    each = [trial.features if by_features else trial.electrodes for trial in trials]
    key: Callable[[str], str] = str if by_features else site_key
    spelling = {key(name): name for names in each for name in names}
    counts = Counter(key(name) for names in each for name in names)
    return [spelling[name] for name, _ in counts.most_common(round(median(map(len, each))))]


class Comparison:
    def __init__(self, people: Mapping[str, Loader], configs: Sequence[Config], plan: Plan) -> None:
        names = [config.name for config in configs]
        require(len(set(names)) == len(names), "two configs have the same name; rename one")
        require(
            plan.folds >= 2 and plan.random_draws >= 0,
            "--folds must be 2 or more, --random 0 or more",
        )
        self._people, self._configs, self._plan = people, configs, plan
        self._tests: dict[str, list[list[Segment]]] = {}  # the same for every config
        self._trials: dict[tuple[str, str], list[Trial]] = {}  # by config and person, a fold each
        self._shared: dict[tuple[str, str], list[float]] = {}  # with the unified selection

    def run(self, progress: Progress = lambda stage, done: None) -> dict[str, Any]:
        run = self._configs[0].run
        with Workers(run.jobs, run.scheduler) as workers, one_thread():
            for key, trial in self._each(
                workers, self._own_jobs, lambda done: progress("Comparing", done)
            ):
                self._trials.setdefault(key, []).append(trial)
            if self._plan.unify and len(self._people) > 1:
                for key, trial in self._each(
                    workers, self._unified_jobs, lambda done: progress("Unifying", done)
                ):
                    self._shared.setdefault(key, []).append(trial.accuracy)
        return self._summary()

    def _studies(self) -> Iterator[tuple[str, Study, list[Fold]]]:
        for person, load in self._people.items():
            recordings = load()
            for config in self._configs:
                try:
                    study = prepare(recordings, config, every_label=len(self._people) == 1)
                    if person not in self._tests:
                        folds = outer_folds(
                            study.dataset, recordings, study.spans, self._plan.folds
                        )
                        require(folds, "there are too few spans to hold any out")
                        self._tests[person] = [
                            fold.test for fold in (folds[-1:] if self._plan.last_only else folds)
                        ]
                except FewtrodeError as error:
                    raise FewtrodeError(f"{person}, {config.name}: {error}") from error
                yield (
                    person,
                    study,
                    [fold_for(study.dataset, recordings, test) for test in self._tests[person]],
                )

    def _each(
        self,
        workers: Workers,
        jobs: Callable[[Study, list[Fold]], list[_Job]],
        progress: Callable[[float], None],
    ) -> Iterator[tuple[tuple[str, str], Trial]]:
        studies, done, total = self._studies(), 0, len(self._people) * len(self._configs)
        progress(0)
        while batch := list(islice(studies, 6 * workers.count)):
            tasks = [
                (person, study, job) for person, study, folds in batch for job in jobs(study, folds)
            ]
            trials = workers.run(_trial, [(study, job) for _, study, job in tasks])
            for at, ((person, study, _), trial) in enumerate(zip(tasks, trials, strict=True), 1):
                yield (study.config.name, person), trial
                progress((done + len(batch) * at / len(tasks)) / total)
            done += len(batch)

    def _own_jobs(self, study: Study, folds: list[Fold]) -> list[_Job]:
        return [_Job(fold, self._plan.random_draws) for fold in folds]

    def _unified(self, config: Config, fold: int) -> list[str]:
        """From one fold of each person, so nobody's selection has seen the runs that test it."""
        trials = [self._trials[config.name, person] for person in self._people]
        return unified(
            [each[min(fold, len(each) - 1)] for each in trials],
            by_features=isinstance(config.search, Ranking),
        )

    def _unified_jobs(self, study: Study, folds: list[Fold]) -> list[_Job]:
        """Caps differ, so each person gets as much of the selection as theirs has."""
        jobs, config, dataset = [], study.config, study.dataset
        for at, fold in enumerate(folds):
            names = self._unified(config, at)
            if isinstance(config.search, Ranking):
                own = {
                    f"{e} {label}" for e in dataset.electrodes for label in dataset.family.labels()
                }
                search = Fixed(features=tuple(name for name in names if name in own))
            else:
                worn = tuple(name for name in names if matches(name, dataset.electrodes))
                search = Fixed(electrodes=worn, max_features=config.search.max_features)
            if search.features or search.electrodes:
                jobs.append(_Job(fold, 0, search))
        return jobs

    def _samples(self, name: str, value: Callable[[Trial], float]) -> list[float]:
        """One figure a person, or one a fold if there is only one person."""
        each = [[value(trial) for trial in self._trials[name, person]] for person in self._people]
        return each[0] if len(each) == 1 else [mean(values) for values in each]

    def _row(self, config: Config) -> dict[str, Any]:
        name, accuracy = config.name, self._samples(config.name, lambda trial: trial.accuracy)
        row: dict[str, Any] = {
            "name": name,
            "accuracy": mean(accuracy),
            "electrodes": mean(self._samples(name, lambda trial: len(trial.electrodes))),
            "features": mean(self._samples(name, lambda trial: len(trial.features))),
            "seconds": mean(self._samples(name, lambda trial: trial.seconds)),
            "cut_short": any(self._samples(name, lambda trial: trial.cut_short)),
            "people": {
                p: mean(trial.accuracy for trial in self._trials[name, p]) for p in self._people
            },
        }
        for kind in ("all", "random") if self._plan.random_draws else ():
            other = self._samples(name, lambda trial, kind=kind: trial.baselines[kind])  # type: ignore[misc]
            row[kind] = {"accuracy": mean(other), **paired_test(accuracy, other)}
        if shared := [mean(values) for (owner, _), values in self._shared.items() if owner == name]:
            last = max(map(len, self._tests.values()))
            row["unified"] = {
                "selection": self._unified(config, last),
                "accuracy": mean(shared),
                "people": len(shared),
            }
        return row

    def _summary(self) -> dict[str, Any]:
        accuracy = {
            c.name: self._samples(c.name, lambda trial: trial.accuracy) for c in self._configs
        }
        return {
            "people": list(self._people),
            "folds": {person: len(tests) for person, tests in self._tests.items()},
            "presets": [self._row(config) for config in self._configs],
            "pairs": [
                {"first": a, "second": b, **paired_test(accuracy[a], accuracy[b])}
                for a, b in combinations(accuracy, 2)
            ],
        }
