"""How long the training spans lasted, as the transitions of the evidence filter."""

from typing import NamedTuple

import numpy as np

from fewtrode.runtime.base.arrays import Array, Arrays

ANY_SWITCH = 0.02  # a decision's chance of a switch that training never showed
MOST_STAGES, STAGE_DECISIONS, SHORT_DECISIONS = 12, 2.5, 6


class Rhythm(NamedTuple):
    lengths: Array  # each state's mean length, in decisions
    stages: int
    routes: Array  # (states, states): where each state leads when it ends


def rhythm_of(states: Array, count: int, step: float) -> Rhythm:
    """From the state at every `step`-th decision. The order of the cues is not learned."""
    starts = np.flatnonzero(np.diff(states, prepend=-1))
    order, runs = states[starts], step * np.diff(starts, append=len(states))
    lengths = np.bincount(order, runs, count) / np.maximum(np.bincount(order, minlength=count), 1)
    lengths = np.maximum(lengths, 2)
    # A chain of n stages lasts for a time whose relative variance is 1 / n. So long, even spans
    # get several stages, and a switch just after a switch becomes unlikely.
    evenness = 1 / (np.var(runs / lengths[order]) + 1e-3)
    room = (lengths.min() - SHORT_DECISIONS) / STAGE_DECISIONS
    stages = int(np.clip(min(evenness, room), 1, MOST_STAGES))
    # States that never met, as classes with pauses between them, stay unlikely to.
    routes = np.full((count, count), 1e-3)
    routes[order[:-1], order[1:]] = routes[order[1:], order[:-1]] = 1
    np.fill_diagonal(routes, 0)
    return Rhythm(lengths, stages, routes / routes.sum(1, keepdims=True))


def chain(rhythm: Rhythm, haste: float) -> Arrays:
    """`transitions` between stages a decision, and the `state` that each stage belongs to."""
    stages, state = rhythm.stages, np.repeat(np.arange(len(rhythm.lengths)), rhythm.stages)
    onward = np.eye(len(state), k=1)
    onward[stages - 1 :: stages] = 0
    onward[stages - 1 :: stages, ::stages] = rhythm.routes
    moving = np.minimum(haste * stages / rhythm.lengths[state], 0.6)
    moves = np.diag(1 - moving) + moving[:, None] * onward
    return {"transitions": (1 - ANY_SWITCH) * moves + ANY_SWITCH / len(state), "state": state}
