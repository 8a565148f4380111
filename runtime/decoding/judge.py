"""From the scores of a period to a decision."""

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.decoding.decision import Decision
from fewtrode.runtime.model.model import Model
from fewtrode.runtime.model.rules.gate import Gate


class Judge:
    """The rule weighs the scores, and the gate says whether the leader may be acted on."""

    def __init__(self, model: Model) -> None:
        settings = model.rule.settings
        self._classes, self._rule = model.classes, model.new_rule()
        self._gate = Gate(settings["threshold"], settings["dwell"], model.timing.period)
        self._sharpness = float(settings["sharpness"])

    def decide(self, t: float, scores: Array) -> Decision:
        values = [p**self._sharpness for p in self._rule.decide(scores).tolist()]
        total, best = sum(values), values.index(max(values))
        probabilities = {c: v / total for c, v in zip(self._classes, values, strict=True)}
        if self._gate.passes(best, values[best] / total):
            return Decision(t, self._classes[best], probabilities, "ok")
        return Decision(t, None, probabilities, "unsure")

    def catch_up(self) -> None:
        self._rule.catch_up()

    def reset(self) -> None:
        self._rule.reset()
        self._gate.reset()
