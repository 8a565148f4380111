"""What a worker does for one person and one config: read, measure, fit and test."""

import hashlib
import json
import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from typing import Any

from numpy.linalg import LinAlgError

from fewtrode.calibration.comparison.people import Loader
from fewtrode.calibration.comparison.trials import Trial, shared_search, trial_of
from fewtrode.calibration.config import Config
from fewtrode.calibration.scoring.folds import Segment, fold_for, outer_folds
from fewtrode.calibration.study import digest, prepare
from fewtrode.recordings.recording import Recording
from fewtrode.runtime.base.errors import FewtrodeError, log, require

Tests = list[list[Segment]]  # what each fold holds out
# What one person's files can cause. Anything else is a fault of ours, and ends the comparison.
MISHAPS = (FewtrodeError, OSError, MemoryError, LinAlgError)


@dataclass(frozen=True)
class Plan:
    folds: int = 5
    last_only: bool = False  # test on the last fold alone
    random_draws: int = 5  # 0: no baselines at all
    unify: bool = True


@dataclass
class Result:
    data: str = ""  # a digest of the recordings as they were read
    tests: Tests = field(default_factory=list)
    trials: dict[int, Trial] = field(default_factory=dict)  # by fold
    warnings: list[str] = field(default_factory=list)
    failure: str | None = None

    @staticmethod
    def from_json(stored: Any) -> "Result | None":
        try:
            tests = [[Segment(*segment) for segment in test] for test in stored["tests"]]
            trials = {int(fold): Trial(**trial) for fold, trial in stored["trials"].items()}
            return Result(stored["data"], tests, trials, list(stored["warnings"]))
        except (KeyError, TypeError, ValueError, AttributeError):
            return None


@dataclass(frozen=True)
class Job:
    person: str
    config: Config
    plan: Plan
    alone: bool  # with nobody else, every label must be this person's
    tests: Tests | None = None  # None: settle them
    selections: list[list[str]] | None = None  # for each fold, in place of the search
    part: tuple[int, int] = (0, 1)  # (k, n): every nth fold, from the kth
    earlier: Result | None = None  # of a run that was interrupted

    def name(self) -> str:
        """For all that the result depends on, except the recordings."""
        settings = [self.config.describe(), self.config.run.budget, asdict(self.plan)]
        what = [self.person, self.alone, self.tests, self.selections, self.part]
        described = json.dumps([version("fewtrode"), settings, what], default=int)
        return "compare-" + hashlib.sha256(described.encode()).hexdigest()[:32]


@contextmanager
def _held_back() -> Iterator[list[str]]:
    """This thread's warnings, for the client to show. Nobody watches a worker's terminal."""
    warnings, thread = list[str](), threading.get_ident()

    def hold(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.WARNING:
            warnings.append(record.getMessage())
        return record.thread != thread

    log.addFilter(hold)
    try:
        yield warnings
    finally:
        log.removeFilter(hold)


def _tried(recordings: Sequence[Recording], job: Job) -> Result:
    marks = [(digest(each), each.name, each.kind, each.bad, each.breaks) for each in recordings]
    data, plan = hashlib.sha256(repr(marks).encode()).hexdigest(), job.plan
    if job.earlier and job.earlier.data == data:
        return job.earlier
    study = prepare(recordings, job.config, every_label=job.alone)
    if (tests := job.tests) is None:
        folds = outer_folds(study.dataset, recordings, study.spans, plan.folds)
        require(folds, "there are too few spans to hold any out")
        tests = [fold.test for fold in (folds[-1:] if plan.last_only else folds)]
    trials = {}
    for at in range(job.part[0], len(tests), job.part[1]):
        fold = fold_for(study.dataset, recordings, tests[at])
        if job.selections is None:
            trials[at] = trial_of(study, fold, plan.random_draws)
        elif search := shared_search(study, job.selections[at]):
            trials[at] = trial_of(study, fold, 0, search)
    return Result(data, tests, trials)


def work(load: Loader, job: Job) -> Result:
    with _held_back() as warnings:
        try:
            result = _tried(load(), job)
        except MISHAPS as error:
            result = Result(failure=str(error) or type(error).__name__)
    result.warnings = list(dict.fromkeys([*result.warnings, *warnings]))
    return result
