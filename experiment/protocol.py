"""What a person is asked to do, and in which order."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fewtrode.recordings.labels.schedule import PAUSE, balanced_order
from fewtrode.runtime.base.errors import listing, require
from fewtrode.runtime.base.limits import MAX_CLASSES
from fewtrode.runtime.decoding.decision import STATUSES
from fewtrode.runtime.model.model import IDLE

LONGEST_REST = 20.0  # seconds; several short stretches sample more of a run than one long one


class Step(NamedTuple):
    marker: str
    seconds: float
    progress: str
    is_rest: bool = False


def word_for(marker: str) -> str:
    """What the person reads. `rest` could be a class of theirs."""
    return "relax" if marker == IDLE else marker


@dataclass(frozen=True)
class Protocol:
    classes: tuple[str, ...]
    trials: int  # of each class
    cue_seconds: float
    pause_seconds: float
    seed: int | None
    rest_seconds: float = 0.0  # in all

    def __post_init__(self) -> None:
        require(
            2 <= len(set(self.classes)) == len(self.classes) <= MAX_CLASSES,
            f"--classes takes 2 to {MAX_CLASSES} different names, such as left,right; "
            f"for one command, add {IDLE}",
        )
        taken = set(self.classes) & {PAUSE, *STATUSES}
        require(not taken, f"{listing(taken)} has another meaning; give the class another name")
        require(1 <= self.trials <= 10_000, "--trials must be between 1 and 10000")
        require(1.5 <= self.cue_seconds <= 600, "--cue-seconds must be between 1.5 and 600")
        require(0.2 <= self.pause_seconds <= 600, "--pause-seconds must be between 0.2 and 600")
        require(
            self.rest_seconds == 0 or 2 <= self.rest_seconds <= 36_000,
            "--rest must be between 2 and 36000 s",
        )

    def steps(self, rng: np.random.Generator) -> list[Step]:
        """Balanced cues in random order, with the stretches of rest spread evenly among them."""
        order = balanced_order(self.classes, self.trials, rng)
        steps = [
            Step(label, self.cue_seconds, f"{at + 1} of {len(order)}")
            for at, label in enumerate(order)
        ]
        count = min(math.ceil(self.rest_seconds / LONGEST_REST), len(order))
        for number in reversed(range(count)):
            seconds = self.rest_seconds / count
            rest = Step(IDLE, seconds, f"rest for {seconds:.0f} s", is_rest=True)
            steps.insert(math.ceil((number + 0.5) * len(order) / count), rest)
        return steps
