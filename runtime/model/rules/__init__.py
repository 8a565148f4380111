"""Decision rules: from the scores of the last few windows to class probabilities."""

from collections.abc import Callable

from fewtrode.runtime.base.arrays import Part
from fewtrode.runtime.model.rules.evidence import Evidence
from fewtrode.runtime.model.rules.rule import Rule
from fewtrode.runtime.model.rules.vote import Vote

RULES: dict[str, Callable[[Part, int, float], Rule]] = {"evidence": Evidence, "vote": Vote}

__all__ = ["RULES", "Rule"]
