"""A whole calibration: the final model, and the nested forecast of its accuracy."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

import numpy as np

from fewtrode.calibration import scoring
from fewtrode.calibration.budget import Budget
from fewtrode.calibration.config import Config
from fewtrode.calibration.decision_rules import best_sharpness
from fewtrode.calibration.fitting import Effort, freeze, select
from fewtrode.calibration.folds import Fold, outer_folds
from fewtrode.calibration.scoring import Outcome
from fewtrode.calibration.study import Study, prepare
from fewtrode.calibration.workers import Workers, one_thread
from fewtrode.recordings.recording import Recording
from fewtrode.runtime.errors import log
from fewtrode.runtime.model import Model
from fewtrode.runtime.wording import AT_CHANCE

Progress = Callable[[str, float], None]  # a stage, and how much of it is done


@dataclass
class Calibration:
    model: Model
    study: Study
    outcomes: list[Outcome]  # the held-out decisions behind the forecast


def decode_fold(study: Study, model: Model, fold: Fold) -> list[Outcome]:
    """Through the Decoder, from the raw samples, as it would happen live."""
    return [
        scoring.decode(model, study.recordings[file], study.spans[file], start, stop)
        for file, start, stop in fold.test
    ]


def _sharpened(model: Model, factor: float) -> Model:
    settings = model.rule.settings
    settings = settings | {"sharpness": settings["sharpness"] * factor}
    return replace(model, rule=replace(model.rule, settings=settings))


def _sharpness(outcomes: Sequence[Outcome]) -> float:
    """Held-out decisions say how far the probabilities can be believed. No label changes."""
    probabilities = np.concatenate([outcome.probabilities for outcome in outcomes])
    truth = np.concatenate([outcome.truth for outcome in outcomes])
    known = (truth >= 0) & np.isfinite(probabilities[:, 0])
    return best_sharpness(probabilities[known], truth[known])[0]


def calibrate(
    recordings: Sequence[Recording],
    config: Config,
    progress: Progress = lambda stage, done: None,
    started: float | None = None,
) -> Calibration:
    """`started` is when the budget began to run, on the monotonic clock."""
    budget = Budget.of(config.run.budget, started)
    with Workers(config.run.jobs, config.run.scheduler) as workers, one_thread():
        progress("Measuring windows", 0)
        study = prepare(recordings, config)
        progress("Measuring windows", 1)
        config, dataset = study.config, study.dataset
        most = config.validation.folds
        folds = outer_folds(dataset, recordings, study.spans, most) if most else []

        # The model comes first, so that a budget cuts the forecast before it cuts the model.
        every, share = np.arange(len(dataset.label)), 2 / (2 + len(folds)) if folds else 0.8
        effort = Effort(
            budget.portion(share), workers, lambda done: progress("Selecting", done), False, True
        )
        final = select(study, config, every, effort)
        began = time.monotonic()
        model = freeze(study, config, every, final, brief=False)
        # What a fold costs besides its search: at first a guess, then as measured.
        overhead = time.monotonic() - began
        progress("Selecting", 1)
        search_cut, memos = bool(budget.cuts), [final.memo]

        tested: list[tuple[Model, Fold, list[Outcome]]] = []
        for done, fold in enumerate(folds):
            if budget.left < overhead / 2:
                budget.cuts.append("forecast")
                break
            effort = Effort(
                budget.portion(1 / (len(folds) - done), overhead),
                workers,
                lambda part, done=done: progress("Forecasting", (done + part) / len(folds)),  # type: ignore[misc]
                resumable=True,
            )
            entered = time.monotonic()
            selection = select(study, config, fold.train, effort)
            began = min(time.monotonic(), max(effort.budget.deadline, entered))
            trial = freeze(study, config, fold.train, selection)
            tested.append((trial, fold, decode_fold(study, trial, fold)))
            memos.append(selection.memo)
            overhead = time.monotonic() - began
            progress("Forecasting", (done + 1) / len(folds))

        outcomes = [outcome for *_, each in tested for outcome in each]
        forecast: dict[str, Any] = {}
        if any((outcome.span >= 0).any() for outcome in outcomes):
            sharpness = _sharpness(outcomes)
            model = _sharpened(model, sharpness)
            if config.decision.threshold:  # the threshold meets the sharpened probabilities
                outcomes = [
                    o
                    for m, fold, _ in tested
                    for o in decode_fold(study, _sharpened(m, sharpness), fold)
                ]
            forecast = scoring.score(outcomes, dataset.classes, dataset.timing.period)
    chosen = [name for trial, *_ in tested for name in trial.electrodes]
    model.about.update(
        preset=config.name,
        forecast=forecast
        | {"folds": len(tested), "planned_folds": len(folds), "cut_short": bool(budget.cuts)},
        search=final.trace.summary(dataset.electrodes) | {"cut_short": search_cut},
        stability={
            name: chosen.count(name) / len(tested) for name in dataset.electrodes if name in chosen
        },
        dropped=study.dropped,
        scalp=bool(np.isfinite(dataset.places).any()),
        labels=config.describe()["labels"],
        config=config.describe(),
        inputs=[
            {"name": r.name, "sha256": digest}
            for r, digest in zip(recordings, study.digests, strict=True)
        ],
        fewtrode=version("fewtrode"),
    )
    if not budget.cuts:
        for memo in memos:
            memo.discard()
    if forecast and not forecast["above_chance"]:
        log.warning("%s Check the labels and the electrodes, or record more trials.", AT_CHANCE)
    return Calibration(model, study, outcomes)
