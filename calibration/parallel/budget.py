"""A limit on wall time, which can be shared out."""

import math
import time
from dataclasses import dataclass, field


@dataclass
class Budget:
    deadline: float = math.inf
    cuts: list[str] = field(default_factory=list)  # shared with every portion: what was cut short

    @staticmethod
    def of(seconds: float | None, started: float | None = None) -> "Budget":
        return Budget(math.inf if seconds is None else (started or time.monotonic()) + seconds)

    @property
    def left(self) -> float:
        return self.deadline - time.monotonic()

    def portion(self, share: float, reserve: float = 0.0) -> "Budget":
        """A share of the time that is left, less some seconds for the work after it."""
        return Budget(time.monotonic() + self.left * share - reserve, self.cuts)

    def spent(self) -> bool:
        """Ask only when there is more to do: a yes is noted as work cut short."""
        if self.left > 0:
            return False
        self.cuts.append("search")
        return True
