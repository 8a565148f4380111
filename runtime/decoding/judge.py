"""From the scores of a period to a decision."""

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.decoding.decision import Decision
from fewtrode.runtime.model.model import Model
from fewtrode.runtime.model.rules.gate import Gate
from fewtrode.runtime.model.rules.trigger import Firing, Trigger


class Judge:
    """The rule weighs the scores, the gate says whether the leader may be acted on, and the
    trigger whether it fires a command.
    """

    def __init__(self, model: Model) -> None:
        settings, period = model.rule.settings, model.timing.period
        self._classes, self._rule = model.classes, model.new_rule()
        self._gate = Gate(settings["threshold"], settings["dwell"], period)
        sharpness = float(settings["sharpness"])
        self._sharpness = {None: sharpness} | {
            name: sharpness * stand_in.sharpness for name, stand_in in model.stand_ins.items()
        }
        self._commands = model.commands
        self._trigger = Trigger(Firing(**settings["commands"]), period) if model.commands else None

    def decide(self, t: float, scores: Array, without: str | None = None) -> Decision:
        power = self._sharpness[without]
        values = [p**power for p in self._rule.decide(scores).tolist()]
        total, best = sum(values), values.index(max(values))
        probabilities = {c: v / total for c, v in zip(self._classes, values, strict=True)}
        label = self._classes[best] if self._gate.passes(best, values[best] / total) else None
        decision = Decision(t, label, probabilities, "unsure" if label is None else "ok")
        if without:
            decision.without = (without,)
        if self._trigger:
            commands = {name: probabilities[name] for name in self._commands}
            if self._trigger.fires(t, label if label in commands else None, commands):
                decision.command = label
        return decision

    def catch_up(self) -> None:
        self._rule.catch_up()

    def reset(self) -> None:
        self._rule.reset()
        self._gate.reset()
        if self._trigger:
            self._trigger.reset()
