"""The two recurrences of S-dFasArt. Each window depends on the last, so they are compiled."""

import math

import numpy as np
from numba import njit

from fewtrode.runtime.base.arrays import Array

MOST_RULES = 1000
TINY = 1e-12  # keeps a triangle around a centre of 0 from having no width


@njit(cache=True)  # type: ignore[untyped-decorator]
def _leak(activation: float, x: Array, box: Array, sigma: float, gain: float, loss: float) -> float:
    """A rule's next log-activation. box is its low, centre and high, (3, features)."""
    product, logarithm = 1.0, gain
    for j in range(len(x)):
        centre = box[1, j]
        margin = 2 * sigma * abs(centre) + TINY
        foot = box[0, j] - margin if x[j] < centre else box[2, j] + margin
        membership = (x[j] - foot) / (centre - foot)
        if membership <= 0:
            return activation + loss
        product *= membership
        if product < 1e-200:
            product, logarithm = 1.0, logarithm + math.log(product)
    return float(np.logaddexp(activation + loss, logarithm + math.log(product)))


@njit(cache=True)  # type: ignore[untyped-decorator]
def learn(
    features: Array,
    classes: Array,
    sigma: float,
    rho: float,
    leak: float,
    reset_leak: float,
    rate: float,
) -> tuple[Array, Array]:
    """The rules' boxes (rules, 3, features) and classes."""
    width, gain, loss = features.shape[1], math.log(leak), math.log1p(-leak)
    room = MOST_RULES + classes.max() + 1
    boxes, labels = np.empty((room, 3, width)), np.empty(room, np.int64)
    activation, reset, count = np.empty(room), np.empty(room), 0
    for t in range(len(features)):
        x, best, known = features[t], -1, False
        for r in range(count):
            activation[r] = _leak(activation[r], x, boxes[r], sigma, gain, loss)
            size = 0.0
            for j in range(width):
                size += (max(boxes[r, 2, j], x[j]) - min(boxes[r, 0, j], x[j])) / (
                    2 * abs(boxes[r, 1, j]) + TINY
                )
            reset[r] += reset_leak * (size / width - reset[r])
            known = known or labels[r] == classes[t]
            if (
                labels[r] == classes[t]
                and reset[r] <= rho
                and (best < 0 or activation[r] > activation[best])
            ):
                best = r
        if best >= 0:
            for j in range(width):
                boxes[best, 0, j] += rate * min(x[j] - boxes[best, 0, j], 0.0)
                boxes[best, 1, j] += rate * (x[j] - boxes[best, 1, j])
                boxes[best, 2, j] += rate * max(x[j] - boxes[best, 2, j], 0.0)
        elif count < MOST_RULES or not known:
            for side in range(3):
                for j in range(width):
                    boxes[count, side, j] = x[j]
            labels[count], activation[count], reset[count] = classes[t], gain, 0.0
            count += 1
    return boxes[:count].copy(), labels[:count].copy()


@njit(cache=True)  # type: ignore[untyped-decorator]
def winners(features: Array, boxes: Array, sigma: float, leak: float) -> Array:
    """The most active rule at each window, or -1 before any has been active."""
    gain, loss = math.log(leak), math.log1p(-leak)
    activation, found = np.full(len(boxes), -np.inf), np.full(len(features), -1)
    for t in range(len(features)):
        top = -np.inf
        for r in range(len(boxes)):
            activation[r] = _leak(activation[r], features[t], boxes[r], sigma, gain, loss)
            if activation[r] > top:
                top, found[t] = activation[r], r
    return found
