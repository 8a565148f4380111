"""Units. Inside fewtrode every signal is in microvolts."""

from fewtrode.runtime.base.errors import FewtrodeError

_MICROVOLTS = {
    **dict.fromkeys(("v", "volt", "volts", "0"), 1e6),
    **dict.fromkeys(("mv", "millivolt", "millivolts", "-3"), 1e3),
    **dict.fromkeys(("uv", "μv", "microvolt", "microvolts", "-6"), 1.0),
    **dict.fromkeys(("nv", "nanovolt", "nanovolts", "-9"), 1e-3),
}
RAW_COUNTS = (
    "%s seems to hold raw counts, with no unit. They are used as they are, so a model fits only "
    "the same amplifier and gain. Give the size of a count, as in --unit 0.02235uV."
)


def declared_scale(unit: str | None) -> float | None:
    """Microvolts in a unit that a file or stream declares. mne-lsl declares powers of ten."""
    return _MICROVOLTS.get((unit or "").strip().casefold())


def given_scale(unit: str) -> float:
    """Microvolts in the user's --unit: a name, or microvolts per count such as `0.02235uV`."""
    if not unit.lstrip("-").isdigit() and (scale := declared_scale(unit)):
        return scale
    try:
        scale = float(unit[:-2]) * _MICROVOLTS[unit[-2:].casefold()]
    except (ValueError, KeyError):
        scale = 0.0
    if not 0 < scale < float("inf"):
        raise FewtrodeError(f"unknown unit {unit!r}; use V, mV, uV, nV or a step such as 0.02235uV")
    return scale
