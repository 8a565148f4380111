"""What a file's timestamps say: its rate, its holes, and the sample at which something happened."""

import numpy as np

from fewtrode.recordings.recording import Recording, origin_of
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.errors import FewtrodeError, log, require
from fewtrode.runtime.base.limits import check_signal
from fewtrode.runtime.base.origin import NoRateError

USUAL_RATES = np.array(
    [100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200, 2000, 2048]
)
HOLE_SECONDS = 1.0  # wireless amplifiers stall for less than this without losing anything
PAUSE_SECONDS = 2.0  # a shorter hole is a radio's dropout, through which a trial goes on
_JUST_BEFORE = 0.1


def measured_rate(stamps: Array) -> float:
    """Samples a second, leaving out pauses. 0 if time does not advance."""
    steps = np.diff(stamps)
    steps = (
        steps[abs(steps) < max(HOLE_SECONDS, 1.5 * float(np.median(steps)))]
        if len(steps)
        else steps
    )
    return float(1 / steps.mean()) if steps.sum() > 0 else 0.0


def rate_from(stamps: Array | None) -> float:
    """The nominal rate, if the timestamps leave no doubt about it."""
    if stamps is None:
        raise FewtrodeError("it has no rate and no time column; give the rate with --rate HZ")
    rate = measured_rate(stamps)
    require(rate > 0, "its time column does not advance; give the rate with --rate HZ")
    steps = np.diff(stamps)
    regular = np.mean(abs(steps - 1 / rate) < max(0.5 / rate, 0.0011)) > 0.99
    usual = float(USUAL_RATES[abs(USUAL_RATES - rate).argmin()])
    # Rounded timestamps blur the rate by up to one step of their resolution over the whole file.
    blur = min(float(np.ptp(steps)) * rate / len(steps), 0.011)
    if abs(usual / rate - 1) < (1e-3 + blur if regular else 0.011):
        return usual
    if regular:
        return round(rate, 3)
    raise FewtrodeError(
        f"it does not state its rate, and its uneven timestamps give {rate:.1f} Hz, which is no "
        "usual rate; give the amplifier's nominal rate with --rate HZ"
    )


def set_rate(
    recording: Recording, stated: float, stamps: Array | None, given: float | None
) -> None:
    """The user's rate, or else the file's, or else the one that its timestamps show."""
    try:
        own = stated or rate_from(stamps)
    except FewtrodeError as error:
        own, recording.states_rate = 0.0, False
        if not given:
            raise NoRateError(str(error), origin_of(recording)) from error
    recording.rate = given or own
    check_signal(len(recording.channels), recording.rate, len(recording.data))


def capture_times(stamps: Array, rate: float) -> Array:
    """Rising times for the samples. A burst is stamped on arrival, but was captured before."""
    ramp = np.arange(len(stamps)) / (1.05 * max(rate, measured_rate(stamps)))
    pieces = np.split(stamps - ramp, np.flatnonzero(np.diff(stamps) < -HOLE_SECONDS) + 1)
    earliest = np.concatenate([np.minimum.accumulate(piece[::-1])[::-1] for piece in pieces])
    return np.maximum.accumulate(earliest + ramp)


def onsets(events: Array, times: Array, recording: Recording) -> Array:
    """Event times as seconds of sample count, given the samples' capture times.

    Before and after the signal, time runs on. An event in a pause stays before its break.
    """
    rate = recording.rate
    inside = np.interp(events, times, np.arange(len(times)) / rate)
    for at in recording.breaks:
        missed = (events > times[at - 1]) & (events < times[at])
        resumed = at in recording.dropouts or times[at] - events[missed] < _JUST_BEFORE
        inside[missed] = (at - 1 + resumed) / rate
    placed: Array = inside + np.minimum(events - times[0], 0) + np.maximum(events - times[-1], 0)
    return placed


def mark_holes(recording: Recording, stamps: Array) -> None:
    """Note the samples after a pause or a jump back, and warn of a rate far from the nominal."""
    rate, real, name = recording.rate, measured_rate(stamps), recording.name
    if real and abs(real / rate - 1) > 0.05 and len(stamps) > rate:
        log.warning("%s: samples arrived at %.0f Hz, not the nominal %g Hz.", name, real, rate)
    lost = np.diff(capture_times(stamps, rate)) - 1 / rate
    back = np.diff(stamps) < -HOLE_SECONDS
    found = np.flatnonzero((lost > HOLE_SECONDS / 2) | back).tolist()
    if found:
        log.warning(
            "%s: the signal has %d gap(s); windows across one are not used.", name, len(found)
        )
    recording.breaks += [at + 1 for at in found]
    recording.dropouts |= {
        at + 1: float(lost[at]) for at in found if lost[at] < PAUSE_SECONDS and not back[at]
    }
