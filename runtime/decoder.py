"""Samples in, decisions out. No I/O, no clock and no thread."""

import math
from collections.abc import Sequence

import numpy as np

from fewtrode.runtime import quality
from fewtrode.runtime.arrays import Array
from fewtrode.runtime.channels import bind
from fewtrode.runtime.classifiers import thaw
from fewtrode.runtime.continuity import Continuity
from fewtrode.runtime.decision import Decision
from fewtrode.runtime.errors import FewtrodeError, log, require
from fewtrode.runtime.features.bases import resampled
from fewtrode.runtime.limits import check_signal
from fewtrode.runtime.model import Model
from fewtrode.runtime.rules import RULES
from fewtrode.runtime.rules.gate import Gate
from fewtrode.runtime.units import given_scale


class Decoder:
    """Decodes one continuous signal. `push` is its public method.

    `channels` names the columns of each chunk; without it they are the model's own electrodes.
    Without `unit`, values are microvolts, unless their size shows them to be volts.
    """

    def __init__(
        self,
        model: Model,
        channels: Sequence[str] | None = None,
        *,
        rate: float | None = None,
        unit: str | None = None,
    ) -> None:
        self._model, self._timing, self._inputs = model, model.timing, model.inputs
        self._per_decision = model.timing.windows_per_decision
        self._classifier = thaw(model.classifier)
        period, settings = model.timing.period, model.rule.settings
        self._rule = RULES[model.rule.kind](model.rule, len(model.classes), period)
        self._gate = Gate(settings["threshold"], settings["dwell"], period)
        self._sharpness = float(settings["sharpness"])
        self._spread = model.spread.tolist()
        self._scores: list[Array] = []
        self._window = model.timing.first_window  # the number of the next window
        self._count = 0  # samples so far
        self._due = 0  # the count at which the next window ends
        self._fill = 0  # where the next sample goes in the buffer
        self._clean_from = 0  # no window may start before this sample
        self._fault = ("gap", "")
        self.broken: dict[str, str] = {}  # the inputs at fault in the last block, and how
        self.connect(
            self._inputs if channels is None else channels,
            model.rate if rate is None else rate,
            given_scale(unit) if unit else 1.0,
            sure_of_scale=unit is not None,
        )

    def connect(
        self, channels: Sequence[str], rate: float, scale: float | Array, *, sure_of_scale: bool
    ) -> None:
        """Take samples from another source from now on. Time and adaptation carry on."""
        model, timing = self._model, self._timing
        check_signal(len(channels), rate)
        columns = np.array(bind(self._inputs, channels))
        require(
            not model.is_table or rate == model.rate,
            f"the model reads a table of {model.rate:g} rows a second, not {rate:g}",
        )
        model.family.check_rate(rate)
        length = timing.length(rate)
        basis = resampled(model.family.basis(), model.rate, length, rate)
        self._features = model.family.kernel(model.features.arrays, basis)
        self.columns, self._width, self.rate, self._length = columns, len(channels), rate, length
        scales = np.broadcast_to(1.0 if model.is_table else scale, len(channels))[columns]
        self._scale = None if (scales == 1).all() else scales
        self._sure_of_scale = sure_of_scale or model.is_table
        self._run = quality.flat_run(rate)
        # The buffer holds a history, then the block of samples since the last decision.
        self._history = max(length, self._run)
        room = math.ceil((timing.window + timing.hop + timing.period) * rate) + 2
        self._buffer = np.zeros((self._history + room, len(columns)))
        self._stamps = np.zeros(len(self._buffer))
        if self._count:
            self._count = timing.end(self._window - 1, rate)
            self.interrupt("refilling the window")
        self._restart_block()

    @property
    def wanted(self) -> int:
        """Samples until the next window ends."""
        return self._due - self._count

    @property
    def windows_to_decision(self) -> int:
        """How many more windows must end, the deciding one included."""
        return -self._window % self._per_decision + 1

    @property
    def measured_rate(self) -> float | None:
        return self._continuity.measured_rate

    @np.errstate(all="ignore")  # broken samples may overflow; their results are never used
    def push(self, chunk: Array, timestamps: Array | None = None) -> list[Decision]:
        """Take the next samples (samples, channels), and return the decisions they complete.

        With raw `timestamps` (samples,), in seconds, lost samples are reported as `gap`.
        """
        if chunk.ndim != 2 or chunk.shape[1] != self._width:
            raise FewtrodeError(f"a chunk must be (samples, {self._width}), not {chunk.shape}")
        picked = chunk.take(self.columns, 1)
        if self._scale is not None:
            picked = picked * self._scale
        if timestamps is None:
            self._stamped = False
        elif len(timestamps) != len(picked):
            raise FewtrodeError(f"{len(timestamps)} timestamps came with {len(picked)} samples")
        decisions = []
        done, total = 0, len(picked)
        while done < total:
            step = min(self._due - self._count, total - done)
            start, self._fill = self._fill, self._fill + step
            self._buffer[start : self._fill] = (
                picked if step == total else picked[done : done + step]
            )
            if timestamps is not None:
                self._stamps[start : self._fill] = timestamps[done : done + step]
            done += step
            self._count += step
            if self._count < self._due:
                break
            if self._window % self._per_decision:
                self._score_window()
                self._rule.catch_up()
            else:
                scale = self._scale
                decisions.append(self._decide())
                if self._scale is not scale:  # the unit has just been worked out
                    picked = chunk.take(self.columns, 1) * self._scale
            self._window += 1
            self._due = self._timing.end(self._window, self.rate)
        return decisions

    def interrupt(self, detail: str) -> None:
        """The next sample does not follow on from the last."""
        self._spoil("gap", detail, self._count)
        self._joined = self._count

    def starve(self, detail: str) -> Decision:
        """Give up on the samples of the next decision."""
        number = -(-self._window // self._per_decision) * self._per_decision
        self._window, self._count = number + 1, self._timing.end(number, self.rate)
        self.interrupt("refilling the window")
        self._restart_block()
        return Decision(self._time(number), None, None, "no_signal", detail)

    def rehearse(self) -> None:
        """Run every part once, on a throwaway decoder, so the first real decision is not slow."""
        model = self._model
        count = self._timing.end(self._window + self._per_decision, model.rate)
        noise = np.random.default_rng(0).uniform(0.1, 1, (count, len(self._inputs)))
        decisions = Decoder(model, unit="uV").push(noise * (1 if model.is_table else model.spread))
        found = decisions[-1].probabilities or {}
        require(len(found) == len(model.classes), "its parts do not fit together")

    def _time(self, window: int) -> float:
        return round(window * self._timing.hop, 9)

    def _restart_block(self) -> None:
        self._fill, self._joined, self._stamped = self._history, self._count, True
        self._due = self._timing.end(self._window, self.rate)
        self._continuity = Continuity(self.rate)

    def _spoil(self, status: str, detail: str, until: int) -> None:
        self._fault, self._clean_from = (status, detail), until
        self._scores.clear()
        self._classifier.reset()
        self._rule.reset()
        self._gate.reset()

    def _score_window(self) -> None:
        if self._count - self._length >= self._clean_from:
            try:
                features = self._features(self._buffer[self._fill - self._length : self._fill])
            except np.linalg.LinAlgError:
                return  # not finite, which the check of this block will report
            self._scores.append(self._classifier.scores(features))

    def _decide(self) -> Decision:
        # Checking once a decision is enough, as nothing leaves between decisions.
        if self._stamped and (
            gap := self._continuity.check(self._stamps[self._history : self._fill])
        ):
            self._joined = self._count - (self._fill - self._history) + gap.position
            self._spoil("gap", gap.detail, max(self._joined, self._clean_from))
        self._check_signal()
        self._score_window()
        self._buffer[: self._history] = self._buffer[self._fill - self._history : self._fill]
        self._fill, self._stamped = self._history, True

        t, scores = self._time(self._window), np.array(self._scores)
        if not math.isfinite(sum(scores.ravel().tolist())):
            self._spoil("bad_signal", "the features are not finite", self._count)
        if not self._scores:
            return Decision(t, None, None, *self._fault)
        self._scores.clear()
        values = [p**self._sharpness for p in self._rule.decide(scores).tolist()]
        total, best = sum(values), values.index(max(values))
        probabilities = {c: v / total for c, v in zip(self._model.classes, values, strict=True)}
        if self._gate.passes(best, values[best] / total):
            return Decision(t, self._model.classes[best], probabilities, "ok")
        return Decision(t, None, probabilities, "unsure")

    def _check_signal(self) -> None:
        # The block overlaps the one before, so a step or a flat stretch between them is seen.
        start = max(self._history - self._run, self._fill - (self._count - self._joined))
        if self._model.is_table:
            usable = np.isfinite(self._buffer[self._history : self._fill]).all(0)
            found = dict.fromkeys(np.flatnonzero(~usable).tolist(), "not a number")
        elif self._fill - start < self._run:
            return  # too little since a break to judge; the next block overlaps it
        else:
            block = self._buffer[start : self._fill]
            found = quality.faults(block, self._spread, self._run)
            if len(found) == len(self._inputs) and not self._sure_of_scale and self._rescale(block):
                found = quality.faults(block, self._spread, self._run)
        self.broken = {self._inputs[channel]: fault for channel, fault in found.items()}
        if not found:
            self._sure_of_scale = True
            return
        detail = ", ".join(f"{name} {fault}" for name, fault in self.broken.items())
        if len(found) == len(self._inputs) and not self._sure_of_scale:
            detail += "; if the scale is wrong, give --unit"
        self._spoil("bad_signal", detail, self._count)

    def _rescale(self, block: Array) -> bool:
        """Before the first good block, a signal a million times off has the wrong unit."""
        ratio = float(np.median(quality.spread(block) / self._model.spread))
        factor = next((f for f in (1e6, 1e-6) if 0.1 < ratio * f < 10), None)
        if factor is None:
            return False
        log.warning(
            "The signal is about a million times %s than at calibration, so it is taken as %s. "
            "Give --unit to settle it.",
            *(("smaller", "volts") if factor > 1 else ("larger", "microvolts")),
        )
        self._scale = np.full(len(self._inputs), factor) * (
            1 if self._scale is None else self._scale
        )
        self._buffer *= factor
        self._scores.clear()
        self._classifier.reset()
        return True
