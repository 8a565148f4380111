"""The order in which fewtrode gives cues, and its marker between them."""

from collections.abc import Sequence

import numpy as np

PAUSE = "pause"  # the marker between cues


def balanced_order(classes: Sequence[str], trials: int, rng: np.random.Generator) -> list[str]:
    """Shuffled in rounds of two each, so that a run that is cut short is still balanced."""
    rounds = [list(classes) * min(2, trials - done) for done in range(0, trials, 2)]
    return [names[at] for names in rounds for at in rng.permutation(len(names))]
