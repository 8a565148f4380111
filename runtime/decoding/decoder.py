"""Samples in, decisions out. No I/O, no clock and no thread."""

from collections.abc import Callable, Sequence

import numpy as np

from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.limits import check_signal
from fewtrode.runtime.base.units import given_scale
from fewtrode.runtime.decoding import quality
from fewtrode.runtime.decoding.cap.roster import Roster
from fewtrode.runtime.decoding.cap.watch import Watch
from fewtrode.runtime.decoding.continuity import Continuity
from fewtrode.runtime.decoding.decision import Decision
from fewtrode.runtime.decoding.intake import Intake
from fewtrode.runtime.decoding.judge import Judge
from fewtrode.runtime.decoding.scorer import Scorer
from fewtrode.runtime.decoding.windows import Windows
from fewtrode.runtime.model.model import Model


class Decoder:
    """Decodes one continuous signal. `push` is its public method.

    `channels` names the columns of each chunk; without it they are the model's own electrodes.
    Without `unit`, values are microvolts, unless their size shows them to be volts.

    The intake picks the model's inputs, which are cut into windows, and the scorer scores each.
    Once a period, the block is checked for gaps and broken electrodes, the roster leaves one out
    if it must, and the judge decides. The watch re-centres the scorer between decisions.
    """

    def __init__(
        self,
        model: Model,
        channels: Sequence[str] | None = None,
        *,
        rate: float | None = None,
        unit: str | None = None,
    ) -> None:
        self._model, self._judge = model, Judge(model)
        self._watch = Watch(model, model.profile) if model.profile else None
        self._clean_from = 0  # no window may start before this sample
        self._fault = ("gap", "")  # why not
        self.broken: dict[str, str] = {}  # the inputs at fault in the last block, and how
        self.overhear: Callable[[Array], None] | None = None  # gets the scores of each period
        self._open(
            model.inputs if channels is None else channels,
            model.rate if rate is None else rate,
            given_scale(unit) if unit else 1.0,
            sure_of_scale=unit is not None,
        )

    @property
    def misfit(self) -> str | None:
        """Why the signal no longer fits the model, while it does not."""
        return self._watch.fit.complaint if self._watch else None

    @np.errstate(all="ignore")  # broken samples may overflow; their results are never used
    def push(self, chunk: Array, timestamps: Array | None = None) -> list[Decision]:
        """Take the next samples (samples, channels), and return the decisions they complete.

        With raw `timestamps` (samples,), in seconds, lost samples are reported as `gap`.
        """
        self._intake.check(chunk, timestamps)
        windows, decisions, start = self.windows, [], 0
        while start < len(chunk):
            stop = start + windows.wanted
            stamps = None if timestamps is None else timestamps[start:stop]
            windows.add(self._intake.take(chunk[start:stop]), stamps)
            if stop > len(chunk):
                break
            self._catch_up()
            if windows.until_decision == 1:
                decisions.append(self._decide())
            else:
                self._score()
                if windows.until_decision == 2:
                    self._look()  # a hop early, so that it does not delay the decision
            windows.advance()
            start = stop
        return decisions

    def connect(
        self, channels: Sequence[str], rate: float, scale: float | Array, *, sure_of_scale: bool
    ) -> None:
        """Take samples from another source from now on. Time and adaptation carry on."""
        before = self.windows
        self._open(channels, rate, scale, sure_of_scale=sure_of_scale)
        if before.count:
            self._resume(before.number)

    def interrupt(self, detail: str) -> None:
        """The next sample does not follow on from the last."""
        self.windows.mark_break(self.windows.count)
        self._spoil("gap", detail, self.windows.count)

    def starve(self, detail: str) -> Decision:
        """Give up on the samples of the next decision."""
        windows = self.windows
        windows.skip_to(windows.number + windows.until_decision - 1)
        decision = Decision(windows.seconds, None, None, "no_signal", detail)
        self._resume(windows.number + 1)
        return decision

    @np.errstate(all="ignore")
    def touch(self) -> None:
        """Bring what the next window will read into the processor's cache. Changes nothing."""
        self._scorer.measure(self.windows.window())

    def _open(
        self, channels: Sequence[str], rate: float, scale: float | Array, *, sure_of_scale: bool
    ) -> None:
        model = self._model
        check_signal(len(channels), rate)
        self._intake = Intake(model, channels, scale, sure_of_scale=sure_of_scale)
        self._scorer = Scorer(model, rate)
        self._quality = quality.Quality(model, rate)
        self.windows = Windows(model.timing, rate, len(model.inputs), self._quality.overlap)
        self.continuity = Continuity(rate)
        self._roster = Roster(model.inputs, model.spare, rate)
        if self._watch:
            self._watch.open(rate)
        self._recentre()

    def _resume(self, window: int) -> None:
        self.windows.skip_to(window)
        self.continuity = Continuity(self.continuity.rate)
        self.interrupt("refilling the window")

    def _spoil(self, status: str, detail: str, until: int) -> None:
        self._fault, self._clean_from = (status, detail), until
        self._scorer.reset()
        self._judge.reset()
        if self._watch:
            self._watch.forget()

    def _catch_up(self) -> None:
        self._judge.catch_up()
        if self._watch and self._watch.catch_up():
            self._recentre()

    def _recentre(self) -> None:
        if self._watch:
            self._scorer.correct(*self._watch.correction(self._roster.channels))

    def _look(self) -> None:
        if self._watch and not self._watch.has_looked and self.windows.start >= self._clean_from:
            self._watch.look(self.windows.window(), self._roster.channels)

    def _score(self) -> None:
        if self.windows.start >= self._clean_from:
            self._scorer.add(self.windows.window())

    def _decide(self) -> Decision:
        # Checking once a decision is enough, as nothing leaves between decisions.
        self._check_continuity()
        self._check_electrodes()
        self._prepare_scorer()
        self._score()
        t, scores = self.windows.seconds, self._scorer.take()
        if not np.isfinite(scores).all():
            self._spoil("bad_signal", "the features are not finite", self.windows.count)
        elif len(scores):
            if self.overhear:
                self.overhear(scores)
            return self._judge.decide(t, scores, self._roster.out)
        return Decision(t, None, None, *self._fault)

    def _check_continuity(self) -> None:
        stamps = self.windows.stamps()
        if stamps is not None and (gap := self.continuity.check(stamps)):
            joined = self.windows.count - len(stamps) + gap.position
            self.windows.mark_break(joined)
            self._spoil("gap", gap.detail, max(joined, self._clean_from))

    def _check_electrodes(self) -> None:
        windows, block = self.windows, self.windows.block()
        if len(block) < self._quality.overlap:
            return  # too little since a break to judge; the next block overlaps it
        self.broken = self._faults(block)
        if self._scale_in_doubt() and (f := self._intake.guess_unit(self._quality.sizes(block))):
            windows.rescale(f)
            self._scorer.reset()
            if self._watch:
                self._watch.forget()
            self.broken = self._faults(block)
        if self._roster.review(self.broken, windows.start, windows.count):
            self._intake.sure_of_scale = True
            return
        detail = ", ".join(f"{name} {fault}" for name, fault in self.broken.items())
        hint = "; if the scale is wrong, give --unit" if self._scale_in_doubt() else ""
        self._spoil("bad_signal", detail + hint, windows.count)

    def _faults(self, block: Array) -> dict[str, str]:
        self._look()
        found = self._quality.faults(block, self._watch.gain if self._watch else 1.0)
        if self._intake.missing:
            found[self._intake.missing] = "missing"
        return self._watch.faults(found) if self._watch else found

    def _scale_in_doubt(self) -> bool:
        """Only before the first good block, and only if every input looks broken."""
        return not self._intake.sure_of_scale and len(self.broken) == len(self._model.inputs)

    def _prepare_scorer(self) -> None:
        """After any change, this decision rests on its last window alone."""
        started = self._watch and self._watch.accept(self._roster.channels)
        if started or self._scorer.out != self._roster.out:
            self._scorer.leave_out(self._roster.out)
            self._recentre()
