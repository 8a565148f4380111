"""From some rows of a study to a frozen model: search, choose, trim, fit."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from importlib.metadata import version

import numpy as np

from fewtrode.calibration.config import Config, kind_of
from fewtrode.calibration.data.dataset import Subset, thinned
from fewtrode.calibration.parallel.budget import Budget
from fewtrode.calibration.parallel.memo import Memo
from fewtrode.calibration.parallel.workers import Workers
from fewtrode.calibration.search.distance import Distance
from fewtrode.calibration.search.objectives import examples, subset_objective
from fewtrode.calibration.search.problem import Problem
from fewtrode.calibration.search.stepwise import stepwise
from fewtrode.calibration.search.trace import Point, Trace
from fewtrode.calibration.study import Study
from fewtrode.runtime.base.arrays import Array, Arrays, Part
from fewtrode.runtime.model.features import FAMILIES
from fewtrode.runtime.model.model import Model

MOST_ROWS = 20_000


@dataclass
class Effort:
    """What a fit may use. None of it changes the result, unless the budget runs out."""

    budget: Budget = field(default_factory=Budget)
    workers: Workers = field(default_factory=Workers)
    progress: Callable[[float], None] = lambda fraction: None
    brief: bool = True  # skip what only describes the model
    resumable: bool = False


@dataclass
class Selection:
    channels: Subset
    plan: Arrays
    trace: Trace
    memo: Memo


def _memo(study: Study, config: Config, rows: Array) -> Memo:
    """Named for all that a score depends on: other limits reuse it, and other data cannot."""
    settings = config.describe()
    settings["search"] = {key: settings["search"][key] for key in ("folds", "max_windows", "error")}
    described = json.dumps([version("fewtrode"), study.digests, settings, study.spans])
    return Memo(hashlib.sha256(described.encode() + rows.tobytes()).hexdigest()[:32])


def _search(study: Study, config: Config, rows: Array, effort: Effort) -> tuple[Point, Problem]:
    dataset, search, seed = study.dataset, config.search, config.run.seed
    seen, count = dataset.labelled(rows, search.max_windows), len(dataset.electrodes)
    problem = Problem(
        dataset,
        rows,
        config.classifier,
        subset_objective(
            dataset, seen, config.classifier, search.folds, seed, squared=search.error == "squared"
        ),
        n_channels=count,
        limit=min(search.max_channels or count, count),
        required=study.required,
        seed=seed,
        budget=effort.budget,
        workers=effort.workers,
        memo=_memo(study, config, rows) if effort.resumable else Memo(),
        progress=effort.progress,
        brief=effort.brief,
    )
    search.run(problem)
    if (point := search.choose(problem)) is None:
        # The budget ended before anything small enough was tried.
        problem.limit = max(min(problem.limit, 8), len(problem.required))
        point = Point(Distance().path(problem)[0][0], np.nan)
    return point, problem


def select(study: Study, config: Config, rows: Array, effort: Effort) -> Selection:
    point, problem = _search(study, config, rows, effort)
    dataset, family, channels = study.dataset, study.dataset.family, np.array(point.channels)
    sampled = np.union1d(thinned(rows, 3000), dataset.labelled(rows, 3000))
    stats = dataset.take(sampled, point.channels)
    plan = (
        dataset.fit(stats, sampled, point.channels)
        if point.spatial is None
        else family.plan(point.spatial)
    )
    if point.features is not None:
        plan = family.restrict(plan, np.array(point.features), np.arange(len(channels)))
    features, most = np.arange(len(plan["keep"])), config.search.max_features
    needs, required = family.needs(plan), np.isin(channels, study.required)
    if most is not None and len(features) > most:
        inside = dataset.label[sampled] >= 0
        pool = examples(dataset, sampled[inside], family.features(stats[inside], plan))
        pool = config.decision.prepared(pool)
        features = np.sort(stepwise(pool.features, pool.classes, most, needs[:, required]))
    worn = np.flatnonzero(needs[features].any(0) | required)
    return Selection(
        tuple(channels[worn].tolist()),
        family.restrict(plan, features, worn),
        problem.trace,
        problem.memo,
    )


def freeze(
    study: Study, config: Config, rows: Array, selection: Selection, *, brief: bool = True
) -> Model:
    dataset, family, seed = study.dataset, study.dataset.family, config.run.seed
    targets = config.decision.targets(dataset, rows)
    usable = np.flatnonzero(targets >= 0)
    if len(usable) > MOST_ROWS and not config.classifier.needs_every_window:
        usable = usable[dataset.number[rows[usable]] % dataset.timing.windows_per_decision == 0]
    rows, targets = rows[usable], targets[usable]
    features = np.concatenate(
        [
            family.features(dataset.take(part, selection.channels), selection.plan)
            for part in np.array_split(rows, len(rows) // 2000 + 1)
        ]
    )
    taught = config.decision.prepared(examples(dataset, rows, features, targets))
    electrodes = tuple(dataset.electrodes[at] for at in selection.channels)
    model = Model(
        classes=tuple(dataset.classes),
        electrodes=electrodes,
        rate=family.rate,
        timing=dataset.timing,
        features=Part(
            kind_of(family, FAMILIES), json.loads(json.dumps(asdict(family))), selection.plan
        ),
        classifier=config.classifier.fit(taught, seed),
        rule=config.decision.fit(dataset, rows, taught, config.classifier.for_search(), seed),
        spread=study.spread[list(selection.channels)] if len(study.spread) else study.spread,
        about={"cap": study.recordings[0].channels},
    )
    states = [*dataset.classes, "(pause)"][: taught.n_classes]
    if not brief and (
        rules := config.classifier.rules(model.classifier, taught, model.feature_names, states)
    ):
        model.about["rules"] = rules
    return model
