"""Text exports to recordings: which column is signal, time, a label or a marker."""

import re
from pathlib import Path

import numpy as np

from fewtrode.recordings.formats import competition, timestamps
from fewtrode.recordings.formats.text import exports
from fewtrode.recordings.formats.text.delimited import is_text, parse
from fewtrode.recordings.formats.text.encoding import read_text
from fewtrode.recordings.recording import ReadOptions, Recording, runs, with_labels
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.channels import is_signal
from fewtrode.runtime.base.errors import FewtrodeError, require
from fewtrode.runtime.base.limits import MAX_TEXT_BYTES, check_signal
from fewtrode.runtime.base.origin import NoRateError, Origin

_TIME = re.compile(r"(?i)(lsl[ _]?|unix[ _]?)?(time|t$|t[ _(\[]|sec(ond)?s?$|ms$)")
_LABEL = re.compile(r"(?i)(labels?|class(es)?|direction|target|condition|task|state|cue|y)$")
_MARKER = re.compile(
    r"(?i)(markers?|events?|trig(ger)?s?|stim(ulus|ulation)?|annotations?)"
    r"([ _]?(\d+|channel|code|id|value|valueint))?$"
)
_STATED_RATE = re.compile(r"(?i)(?:sampl(?:e|ing)[ _]rate\W{0,3}(?:eeg_)?|^time:)(\d+(?:[.,]\d+)?)")
_UNIT = re.compile(r"(?i)[(\[](uv|µv|μv|mv|v)[)\]]$")


def read_table(path: Path, options: ReadOptions) -> Recording:
    sheet = parse(read_text(path, MAX_TEXT_BYTES))
    numbers_only = sheet.header is None and not any(map(is_text, sheet.columns))
    if numbers_only and (known := competition.data_set_v(np.column_stack(sheet.columns), path)):
        return known
    header, rate = (sheet.header, 0.0) if sheet.header else exports.layout(sheet)
    columns = list(zip(header, sheet.columns, strict=True))

    stamps = next(
        (s for name, column in columns if (s := _seconds(name, column)) is not None), None
    )
    signal = [(name, column) for name, column in columns if _holds_signal(name, column)]
    require(signal, "none of its columns holds a signal")
    names = [name for name, _ in signal]
    units = [unit[1] if (unit := _UNIT.search(name)) else "" for name in names]
    try:
        own_rate = _stated_rate(sheet.title, header) or rate or timestamps.rate_from(stamps)
    except FewtrodeError as error:
        if not options.rate:
            origin = Origin.of(names, [""] * len(names), units, has_rate=False)
            raise NoRateError(str(error), origin) from error
        own_rate = 0.0
    rate = options.rate or own_rate
    check_signal(len(signal), rate)
    recording = Recording(
        np.column_stack([column for _, column in signal]),
        rate,
        names,
        units=units,
        auxiliary=[name for name in header if name and name not in names],
        breaks=[] if stamps is None else timestamps.holes(stamps, rate, path.name),
        states_rate=bool(own_rate),
    )
    if events := exports.openvibe_events(sheet, stamps):
        recording.markers = events
    else:
        _add_markers(recording, columns)
    return recording


def _stated_rate(title: str, header: list[str]) -> float:
    stated = _STATED_RATE.search(header[0]) or _STATED_RATE.search(title)
    return float(stated[1].replace(",", ".")) if stated else 0.0


def _seconds(name: str, column: Array) -> Array | None:
    """A time column in seconds, or None for any other column."""
    if not _TIME.match(name) or len(column) < 2:
        return None
    if is_text(column):
        return _clock_seconds(column)
    if (known := np.isfinite(column)).mean() < 0.9:
        return None
    if not known.all():
        from scipy.interpolate import make_interp_spline  # slow to import, and rarely needed

        rows = np.arange(len(column))
        column = make_interp_spline(rows[known], column[known], k=1)(rows)
    step = abs(column[-1] - column[0]) / (len(column) - 1)
    if re.search(r"(?i)(\b|_)(ms|msec|milliseconds)\b", name) or 1e11 < column[0] < 1e14:
        return column / 1e3
    if re.search(r"(?i)(\b|_)(us|µs|microseconds)\b", name) or 1e14 < column[0] < 1e17:
        return column / 1e6
    if column[0] > 1e17:
        return column / 1e9
    if step == 1:
        return None  # a sample count, or milliseconds at 1000 Hz: only the user knows
    return column / 1e3 if step > 0.25 else column  # no EEG is slower than 4 Hz


def _clock_seconds(column: Array) -> Array | None:
    """Seconds of the day from text such as 2024-05-01 19:01:20.195."""
    clocks = [re.search(r"(\d\d?):(\d\d):(\d\d[.,]\d+|\d\d)", cell) for cell in column]
    if not all(clocks):
        return None
    seconds = [
        int(c[1]) * 3600 + int(c[2]) * 60 + float(c[3].replace(",", ".")) for c in clocks if c
    ]
    return np.unwrap(seconds, period=86_400)


def _holds_signal(name: str, column: Array) -> bool:
    if is_text(column) or _TIME.match(name) or _LABEL.match(name) or _MARKER.match(name):
        return False
    if not is_signal(name) or np.isnan(column).all():
        return False
    steps = np.diff(column[:2000])
    counts = len(steps) > 8 and steps[0] != 0 and np.mean(steps == np.median(steps)) > 0.9
    return not (counts and np.median(steps) > 0)  # a row number under any name, or none


def _add_markers(recording: Recording, columns: list[tuple[str, Array]]) -> None:
    labelled = [column for name, column in columns if _LABEL.match(name)]
    if not labelled:
        # A column of a few words needs no telling name.
        labelled = [
            column
            for name, column in columns
            if is_text(column)
            and is_signal(name)
            and not _MARKER.match(name)
            and 1 < len(set(column)) <= 20
        ]
    triggers = [column for name, column in columns if _MARKER.match(name)]
    for column in labelled[:1]:
        stretches = runs(column, recording.rate, labels=False)
        # One label on a cue's first sample, with 0 or nothing between, is a marker column.
        if stretches and np.mean([marker.duration > 0 for marker in stretches]) < 0.5:
            triggers.append(column)
        else:
            with_labels(recording, column)
    for column in triggers:
        recording.markers += runs(column, recording.rate, labels=False)


def read_labels(path: Path) -> Array:
    """A file that holds one label a line."""
    try:
        lines = read_text(path, MAX_TEXT_BYTES).split("\n")
        labels = [line.strip(' \t,;"') for line in lines]
        return np.array([label.replace(",", ".") for label in labels if label], dtype=object)
    except FewtrodeError as error:
        raise FewtrodeError(f"cannot read the labels {path}: {error}") from error
