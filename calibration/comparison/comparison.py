"""Several configs over one or many people, on the same folds, each against its baselines.

The client only hands out jobs and keeps their results, so that an interrupted run can resume.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from fewtrode.calibration.comparison.jobs import MISHAPS, Job, Plan, Result, Tests, work
from fewtrode.calibration.comparison.people import Loader
from fewtrode.calibration.comparison.summary import Trials, shared_by, summary_of
from fewtrode.calibration.config import Config
from fewtrode.calibration.parallel.memo import Journal
from fewtrode.calibration.parallel.workers import Workers, one_thread
from fewtrode.calibration.pipeline import Progress
from fewtrode.runtime.base.errors import FewtrodeError, log, printable, require

__all__ = ["Comparison", "Plan"]


class Comparison:
    def __init__(self, people: Mapping[str, Loader], configs: Sequence[Config], plan: Plan) -> None:
        names = [config.name for config in configs]
        require(len(set(names)) == len(names), "two configs have the same name; rename one")
        require(
            plan.folds >= 2 and plan.random_draws >= 0,
            "--folds must be 2 or more, --random 0 or more",
        )
        self._loaders, self._configs, self._plan = people, configs, plan
        self._tests: dict[str, Tests] = {}  # the same for every config
        self._skipped: dict[str, str] = {}  # people who are left out, and why
        self._unseen: set[str] = set()  # people whose files the cluster could not use
        self._warned: set[str] = set()
        self._journal = Journal()

    @property
    def _people(self) -> list[str]:
        return [person for person in self._loaders if person not in self._skipped]

    def run(self, progress: Progress = lambda stage, done: None) -> dict[str, Any]:
        first, *others = self._configs
        own: Trials = {}
        shared: Trials = {}

        def comparing(before: int, count: int, done: float) -> None:
            progress("Comparing", (before + count * done) / len(self._configs))

        with Workers(first.run.jobs, first.run.scheduler) as workers, one_thread():
            # The first config settles each person's folds.
            self._gather(workers, self._jobs([first]), own, partial(comparing, 0, 1))
            self._gather(workers, self._jobs(others), own, partial(comparing, 1, len(others)))
            if self._plan.unify and len(self._people) > 1:
                jobs = [self._unifying(job, own) for job in self._jobs(self._configs)]
                self._gather(workers, jobs, shared, partial(progress, "Unifying"))
        if not self._skipped:  # or else a run with their files mended need do only them
            self._journal.discard()
        folds = {person: len(self._tests[person]) for person in self._people}
        skipped = {who: self._skipped[who] for who in self._loaders if who in self._skipped}
        names = [config.name for config in self._configs]
        return summary_of(names, folds, own, shared) | {"skipped": skipped}

    def _jobs(self, configs: Sequence[Config]) -> list[Job]:
        return [
            Job(person, config, self._plan, len(self._loaders) == 1, self._tests.get(person))
            for person in self._people
            for config in configs
        ]

    def _unifying(self, job: Job, own: Trials) -> Job:
        folds = range(len(self._tests[job.person]))
        selections = [shared_by(own, job.config.name, self._people, fold) for fold in folds]
        return replace(job, selections=selections)

    def _gather(
        self, workers: Workers, jobs: list[Job], trials: Trials, progress: Callable[[float], None]
    ) -> None:
        """Where there are fewer jobs than workers, each job's folds are shared out as well."""
        most = 1 if self._plan.last_only else self._plan.folds
        parts = min(most, -(-workers.count // max(len(jobs), 1)))
        jobs = [replace(job, part=(k, parts)) for job in jobs for k in range(parts)]
        jobs = [replace(j, earlier=Result.from_json(self._journal.get(j.name()))) for j in jobs]
        progress(0)
        for done, (job, result) in enumerate(self._results(workers, jobs), 1):
            for warning in result.warnings:
                self._warn(warning)
            if result.failure is None:
                self._journal.put(job.name(), asdict(result))
                self._tests[job.person] = result.tests
                trials.setdefault((job.config.name, job.person), {}).update(result.trials)
            elif job.person not in self._skipped:
                self._skip(job, result.failure)
            progress(done / len(jobs))

    def _results(self, workers: Workers, jobs: list[Job]) -> Iterator[tuple[Job, Result]]:
        """Workers read the files. What those of a cluster cannot, is read here and sent."""
        unread = [job for job in jobs if job.person in self._unseen]
        jobs = [job for job in jobs if job.person not in self._unseen]
        for at, result in workers.each(work, [(self._loaders[job.person], job) for job in jobs]):
            if result.failure is not None and workers.remote:
                self._unseen.add(jobs[at].person)
                unread.append(jobs[at])
            else:
                yield jobs[at], result
        step = 2 * workers.count  # so that only a few people are in memory at a time
        for batch in (unread[at : at + step] for at in range(0, len(unread), step)):
            loaded: dict[str, Loader] = {}
            for person, job in {job.person: job for job in batch}.items():
                try:
                    loaded[person] = partial(list, self._loaders[person]())
                except MISHAPS as error:
                    yield job, Result(failure=str(error) or type(error).__name__)
            sent = [job for job in batch if job.person in loaded]
            for at, result in workers.each(work, [(loaded[job.person], job) for job in sent]):
                yield sent[at], result

    def _warn(self, warning: str) -> None:
        if warning not in self._warned:
            self._warned.add(warning)
            log.warning("%s", warning)

    def _skip(self, job: Job, failure: str) -> None:
        """From every config, so that they are still compared on the same people."""
        self._skipped[job.person] = f"{job.config.name}: {failure}"
        reason = f"{printable(job.person)}, {self._skipped[job.person]}"
        if not self._people:
            raise FewtrodeError(reason)
        log.warning("Left out %s", reason)
