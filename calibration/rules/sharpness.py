"""Calibrating probabilities by a power, which changes no label."""

from dataclasses import replace

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.model.model import Model


def best_sharpness(probabilities: Array, truth: Array) -> tuple[float, float]:
    """The power of the probabilities that fits the truth best, and its balanced log loss."""
    if not len(truth):
        return 1.0, 0.0
    powers = np.geomspace(0.02, 4, 60)
    logs = (
        np.log(probabilities / probabilities.sum(1, keepdims=True) + 1e-12) * powers[:, None, None]
    )
    losses = np.log(np.exp(logs).sum(-1)) - logs[:, np.arange(len(truth)), truth]
    weight = 1 / np.bincount(truth)[truth]
    mean = losses @ weight / weight.sum()
    return float(powers[mean.argmin()]), float(mean.min())


def raised(probabilities: Array, power: float) -> Array:
    weights = probabilities**power
    result: Array = weights / weights.sum(1, keepdims=True)
    return result


def sharpened(model: Model, factor: float) -> Model:
    settings = model.rule.settings
    settings = settings | {"sharpness": settings["sharpness"] * factor}
    # A vote starts uncalibrated, so the factor is no news about stand-ins, which were calibrated.
    undo = factor if model.rule.kind == "vote" else 1.0
    stand_ins = {
        name: replace(each, sharpness=each.sharpness / undo)
        for name, each in model.stand_ins.items()
    }
    return replace(model, rule=replace(model.rule, settings=settings), stand_ins=stand_ins)
