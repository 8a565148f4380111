"""XDF as labs save it. Each file holds the same four trials."""

import gzip

import numpy as np
import pytest
import pyxdf
from support import noise

from fewtrode import FewtrodeError
from fewtrode.recordings import storage
from fewtrode.recordings.formats.xdf.writer import Header, XdfWriter, form_of
from fewtrode.recordings.labels.spans import Labelling, resolve, spans_of
from fewtrode.recordings.reading import read
from fewtrode.recordings.recording import ReadOptions

RATE, UNIX = 100, 1.7e9
TIMES = np.arange(3000) / RATE
SIGNAL = np.float32(10 * noise(3000, 2))
EVENTS = np.array([[2, 1], [5, 9], [9, 2], [12, 9], [16, 2], [19, 9], [23, 1], [26, 9]])
LABELLING = Labelling({"1": "a", "2": "b"})
TRIALS = [(200, 500, "a"), (900, 1200, "b"), (1600, 1900, "b"), (2300, 2600, "a")]


def amplifier(samples=SIGNAL, times=TIMES, clock=0.0, **header):
    stated = {"name": "Amp", "kind": "EEG", "rate": RATE, "labels": ["C3", "C4"]} | header
    return Header(form=form_of(samples), **stated), samples, times, clock


def markers(samples=None, times=EVENTS[:, 0], clock=0.0, **header):
    samples = EVENTS[:, 1:].astype(str).astype(object) if samples is None else samples
    stated = {"name": "Cues", "kind": "Markers", "rate": 0, "labels": [""]} | header
    return amplifier(samples, times, clock, **stated)


def saved(path, *streams, in_time=True, drift=0.0):
    """In rounds of 0.5 s with an offset every 5 s, as LabRecorder writes, or stream by stream."""
    writer = XdfWriter(path / "a.xdf")
    numbers = [writer.add(header) for header, *_ in streams]
    for start in np.arange(0, 60, 0.5) if in_time else [0]:
        for number, (_, samples, times, clock) in zip(numbers, streams, strict=True):
            now = (times >= start) & (times < start + 0.5) | (not in_time)
            if now.any():
                writer.write(number, samples[now], 1000 + clock + times[now])
            if start % 5 == 0:
                writer.write_offset(number, 1000.5 + start, drift * number * start)
    writer.close()
    return path / "a.xdf"


def trigger(idle):
    line = np.full(3000, idle, np.float32)
    for second, code in EVENTS:
        line[second * RATE : second * RATE + 5] = code
    return line[:, None]


KEYS = markers(np.array([["SPACE"]] * 4, object), EVENTS[::2, 0] + 1.7, name="Other")
SET_UPS = {
    "a second marker stream": [amplifier(), markers(), KEYS],
    "a sensor": [
        amplifier(),
        markers(),
        markers(np.linspace(3, 1, 21)[:, None], 1.3 * np.arange(21), name="Cell", kind="Battery"),
    ],
    "a sensor that counts to 2": [
        amplifier(),
        markers(),
        markers(
            np.int32(np.arange(21) % 3)[:, None], 1.3 * np.arange(21), name="Lux", kind="Light"
        ),
    ],
    "a trigger channel": [amplifier(np.c_[trigger(0), SIGNAL], labels=["STI", "C3", "C4"])],
    "a channel typed as markers": [
        amplifier(np.c_[SIGNAL, trigger(-1)], labels=["C3", "C4", "X"], types=["", "", "Marker"])
    ],
    "markers that declare a rate": [amplifier(), markers(np.int32(EVENTS[:, 1:]), rate=RATE)],
    "markers that are sampled": [amplifier(), markers(trigger(0), TIMES, rate=RATE)],
    "codes in one column": [
        amplifier(),
        markers(np.c_[UNIX + EVENTS[:, 0] / 7, EVENTS[:, 1], 1 + np.arange(8)], labels=[""] * 3),
    ],
    "no rate": [amplifier(rate=0), markers()],
    "both in Unix time": [amplifier(clock=UNIX), markers(clock=UNIX)],
    "markers that were restarted": [
        amplifier(),
        markers(markers()[1][:3], EVENTS[:3, 0]),
        markers(markers()[1][3:], EVENTS[3:, 0]),
    ],
}


@pytest.mark.parametrize("set_up", SET_UPS)
def test_a_set_up_gives_the_signal_and_its_trials(tmp_path, set_up):
    recording = read(saved(tmp_path, *SET_UPS[set_up], drift=1e-6))
    assert (recording.rate, recording.channels) == (RATE, ["C3", "C4"])
    np.testing.assert_array_equal(recording.data, SIGNAL)
    assert spans_of(recording, LABELLING) == TRIALS


@pytest.mark.parametrize("clocks", [(UNIX, 0), (0, UNIX)])
def test_unix_time_against_lsl_time_is_placed_roughly_or_refused(tmp_path, caplog, clocks):
    streams = amplifier(clock=clocks[0]), markers(clock=clocks[1])
    spans = spans_of(read(saved(tmp_path, *streams)), LABELLING)
    np.testing.assert_allclose([s[:2] for s in spans], [t[:2] for t in TRIALS], atol=0.3 * RATE)
    assert "another clock" in caplog.text

    (tmp_path / "a.xdf").unlink()
    recording = read(saved(tmp_path, *streams, in_time=False))
    for labelled in (
        lambda: resolve(LABELLING, [recording]),
        lambda: spans_of(recording, LABELLING),
    ):
        with pytest.raises(FewtrodeError, match="Cues are stamped on another clock"):
            labelled()


def test_a_restart_is_joined_in_the_first_order_and_ends_a_span(tmp_path):
    before, since = TIMES < 10, TIMES >= 17
    parts = [
        amplifier(SIGNAL[since, ::-1], TIMES[since], labels=["C4", "C3"]),
        amplifier(SIGNAL[before], TIMES[before]),
    ]
    recording = read(saved(tmp_path, *parts, markers()))
    np.testing.assert_array_equal(recording.data, SIGNAL[before | since])
    # The third cue came while there was no signal.
    assert spans_of(recording, LABELLING) == [(200, 500, "a"), (900, 999, "b"), (1600, 1900, "a")]


def test_two_amplifiers_of_one_name_are_numbered(tmp_path):
    path = saved(tmp_path, amplifier(), amplifier(2 * SIGNAL))
    with pytest.raises(FewtrodeError, match="Amp#1, Amp#2; choose"):
        read(path)
    np.testing.assert_array_equal(read(path, ReadOptions(stream="Amp#2")).data, 2 * SIGNAL)


def test_any_channel_can_be_named_as_the_cues(tmp_path):
    path = saved(tmp_path, amplifier(np.c_[SIGNAL, trigger(0)], labels=[""] * 3))
    recording = read(path, ReadOptions(markers="ch3"))
    assert (recording.channels, spans_of(recording, LABELLING)) == (["ch1", "ch2"], TRIALS)


def test_a_file_may_be_cut_at_any_byte(tmp_path):
    writer, lengths = XdfWriter(tmp_path / "a.xdf"), []
    stream = writer.add_signal("Amp", "EEG", RATE, ["C3", "C4"], ["uV", "uV"])
    for part in (slice(3), slice(3, 5), slice(5, 6)):
        writer.write_signal(stream, SIGNAL[part], TIMES[part])
        writer.write_boundary()
    writer.close()
    whole = (tmp_path / "a.xdf").read_bytes()
    for size in range(len(whole)):
        (tmp_path / "cut.xdf").write_bytes(whole[:size])
        try:
            data = read(tmp_path / "cut.xdf").data
        except FewtrodeError:
            data = SIGNAL[:0]
        np.testing.assert_array_equal(data, SIGNAL[: len(data)])
        lengths.append(len(data))
    assert (lengths == sorted(lengths), set(lengths)) == (True, {0, 3, 5, 6})


def test_a_compressed_file_that_was_cut_gives_what_it_holds(tmp_path):
    packed = gzip.compress(saved(tmp_path, amplifier()).read_bytes())
    (tmp_path / "a.xdfz").write_bytes(packed[: len(packed) * 3 // 4])
    assert 1000 < len(read(tmp_path / "a.xdfz").data) < 3000


def test_counts_are_read_with_a_warning_that_a_unit_ends(tmp_path, caplog):
    path = saved(tmp_path, amplifier(np.int32(SIGNAL / 0.02)))
    np.testing.assert_allclose(read(path, ReadOptions(unit="0.02uV")).data, SIGNAL, atol=0.03)
    assert not caplog.text
    assert read(path).origin.lacks == {"unit"}
    assert "raw counts" in caplog.text


def test_the_writers_offsets_and_footer_are_what_pyxdf_expects(tmp_path):
    (stream,), _ = pyxdf.load_xdf(
        saved(tmp_path, amplifier(), drift=1e-3), dejitter_timestamps=False
    )
    footer = stream["footer"]["info"]
    assert [float(footer[key][0]) for key in ("first_timestamp", "last_timestamp")] == [
        1000,
        1029.99,
    ]
    assert (footer["sample_count"], len(footer["clock_offsets"][0]["offset"])) == (["3000"], 12)
    np.testing.assert_allclose(stream["time_stamps"], 1000 + 1.001 * TIMES, atol=1e-3)


def test_a_long_recording_is_kept_in_a_file_and_reads_the_same(tmp_path, monkeypatch):
    for name in ("MOST_IN_MEMORY", "_BLOCK", "_RESIDENT"):
        monkeypatch.setattr(storage, name, 2000)
    (stream,) = SET_UPS["a trigger channel"]
    recording = read(saved(tmp_path, stream), ReadOptions(unit="mV"))
    assert (type(recording.data), spans_of(recording, LABELLING)) == (storage.Paged, TRIALS)
    for key in (np.s_[:], np.s_[5:2900], np.s_[::7, 1], np.s_[10:20, [1, 0]], np.s_[::-1], 4):
        np.testing.assert_array_equal(recording.data[key], 1000 * SIGNAL[key])
    reopen, arguments = recording.data.by_name()
    np.testing.assert_array_equal(reopen(*arguments), 1000 * SIGNAL)
