"""One config on one fold of one person, beside its baselines."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from statistics import mean, median

from fewtrode.calibration.config import Config
from fewtrode.calibration.fitting import Effort, freeze, select
from fewtrode.calibration.forecast import decode_fold
from fewtrode.calibration.parallel.budget import Budget
from fewtrode.calibration.scoring.folds import Fold
from fewtrode.calibration.scoring.scores import score
from fewtrode.calibration.search import Search
from fewtrode.calibration.search.baselines import Fixed, Random
from fewtrode.calibration.search.published.ranking import Ranking
from fewtrode.calibration.study import Study
from fewtrode.runtime.base.channels import matches, site_key
from fewtrode.runtime.model.model import Model


@dataclass
class Trial:
    accuracy: float
    electrodes: list[str]
    features: list[str]
    seconds: float
    cut_short: bool
    by_features: bool  # whether the search picked single features, and not electrodes
    baselines: dict[str, float] = field(default_factory=dict)


def _by_features(config: Config) -> bool:
    return isinstance(config.search, Ranking) and not config.features.learns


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


def trial_of(study: Study, fold: Fold, random_draws: int, instead: Search | None = None) -> Trial:
    config, started = study.config, time.monotonic()
    budget = Budget.of(config.run.budget)
    model = _fitted(study, fold, instead, budget=budget)
    seconds = time.monotonic() - started
    trial = Trial(
        _accuracy(study, model, fold),
        list(model.electrodes),
        model.feature_names,
        seconds,
        bool(budget.cuts),
        _by_features(config),
    )
    if random_draws:
        random = Random(max_channels=len(model.electrodes), max_features=config.search.max_features)
        if trial.by_features:
            random = Random(features=model.n_features)
        draws = [_fitted(study, fold, random, draw) for draw in range(random_draws)]
        trial.baselines = {
            "all": _accuracy(study, _fitted(study, fold, Fixed()), fold),
            "random": mean(_accuracy(study, each, fold) for each in draws),
        }
    return trial


def unified(trials: Sequence[Trial]) -> list[str]:
    """What the most people share, as many as the median person has."""
    by_features = all(trial.by_features for trial in trials)
    each = [trial.features if by_features else trial.electrodes for trial in trials]
    key: Callable[[str], str] = str if by_features else site_key
    spelling = {key(name): name for names in each for name in names}
    counts = Counter(key(name) for names in each for name in names)
    return [spelling[name] for name, _ in counts.most_common(round(median(map(len, each))))]


def shared_search(study: Study, names: Sequence[str]) -> Fixed | None:
    """Caps differ, so each person gets as much of a unified selection as theirs has."""
    config, dataset = study.config, study.dataset
    if _by_features(config):
        own = {
            f"{site} {label}" for site in dataset.electrodes for label in dataset.family.labels()
        }
        search = Fixed(features=tuple(name for name in names if name in own))
    else:
        worn = tuple(name for name in names if matches(name, dataset.electrodes))
        search = Fixed(electrodes=worn, max_features=config.search.max_features)
    return search if search.features or search.electrodes else None
