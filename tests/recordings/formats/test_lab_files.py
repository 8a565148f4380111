"""Cues, pauses, units and types in the formats that MNE reads, and in vendors' exports."""

import sys

import edfio
import mne
import numpy as np
import pybv
import pytest
from scipy.io import savemat
from support import copy, noise, run

import fewtrode
from fewtrode import FewtrodeError
from fewtrode.recordings.labels.spans import Labelling, resolve, spans_of
from fewtrode.recordings.reading import read
from fewtrode.recordings.recording import Marker, ReadOptions
from fewtrode.recordings.writing import write

RATE = 100
SIGNAL = 10 * noise(3000, 2)
CUES = [(2, 1), (9, 2), (16, 2), (23, 1)]
TRIALS = [(200, 500, "a"), (900, 1200, "b"), (1600, 1900, "b"), (2300, 2600, "a")]
BY_MARKERS, BY_DURATION = Labelling({"1": "a", "2": "b"}), Labelling({"1": "a", "2": "b"}, 3)


def line(start=0, stop=0.1):
    codes = np.zeros(3000, int)
    for second, code in CUES:
        codes[round((second + start) * RATE) : round((second + stop) * RATE)] = code
    return codes


def edf(path, *more, notes=None, unit="uV"):
    bdf = path.suffix == ".bdf"
    kind, whole = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
    signals = [
        kind(SIGNAL[:, at], RATE, label=name, physical_dimension=unit)
        for at, name in enumerate(["C3", "C4"])
    ]
    annotations = notes and [edfio.EdfAnnotation(*note) for note in notes]
    path.parent.mkdir(parents=True, exist_ok=True)
    whole([*signals, *more], annotations=annotations).write(path)
    return path


def test_edf_with_holes(tmp_path):
    """The clock runs on for 30 s in the second trial, and one cue comes meanwhile."""
    notes = [(second + 30 * (second > 10), 3, str(code)) for second, code in CUES] + [(39, 3, "1")]
    path = edf(tmp_path / "a.edf", notes=notes)
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(29, 10, -1):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 30))
    path.write_bytes(content)
    recording = read(path)
    assert recording.breaks == [1100]
    assert spans_of(recording, BY_MARKERS) == [TRIALS[0], (900, 1099, "b"), *TRIALS[2:]]


@pytest.mark.parametrize("name", ["TRIGGER", "TRG", "MARKER", "Status"])
@pytest.mark.parametrize(
    ("gain", "extent"), [(1, 3200), (1, 2000), (1, 32767), (0.1, 3276.7), (5, 163_835)]
)
def test_an_edf_trigger_that_is_scaled_like_a_voltage(tmp_path, name, gain, extent):
    low = -extent - gain * (extent > 3200)
    trigger = edfio.EdfSignal(
        gain * line(), RATE, label=name, physical_dimension="uV", physical_range=(low, extent)
    )
    recording = read(edf(tmp_path / "a.edf", trigger))
    assert (recording.channels, spans_of(recording, BY_DURATION)) == (["C3", "C4"], TRIALS)


def test_a_bdf_with_unconnected_lines_and_a_pause(tmp_path):
    status = line() + 0x10FF00 + 0x10000 * np.isin(np.arange(3000) // RATE, [0, 10])
    signal = edfio.BdfSignal(status, RATE, label="Status", physical_range=(-(2**23), 2**23 - 1))
    recording = read(edf(tmp_path / "a.bdf", signal))
    expected = [TRIALS[0], (900, 1000, "b"), *TRIALS[2:]]
    assert spans_of(recording, BY_DURATION) == expected
    as_stored = resolve(Labelling({"65281": "a", "65282": "b"}, 3), [recording])
    assert spans_of(recording, as_stored) == expected


def test_a_given_unit_replaces_the_headers(tmp_path, caplog):
    path = edf(tmp_path / "a.edf", unit="mV")
    for unit, factor in (("uV", 1), ("0.5uV", 0.5), ("mV", 1000), (None, 1000)):
        assert not caplog.text
        np.testing.assert_allclose(
            read(path, ReadOptions(unit=unit)).data / factor, SIGNAL, atol=0.01
        )
    assert "too large for the unit" in caplog.text
    assert read(edf(tmp_path / "b.edf", unit="")).origin.lacks == {"unit"}


def test_emotivs_edf(tmp_path):
    names = ["COUNTER", "INTERPOLATED", "RAW_CQ", "GYROX", "CQ_C3", "MarkerIndex", "FwClockTime"]
    others = [edfio.EdfSignal(noise(3000), RATE, label=name) for name in names]
    marker = edfio.EdfSignal(line(0, 0.01), RATE, label="MarkerValueInt", physical_range=(0, 65535))
    recording = read(edf(tmp_path / "a.edf", *others, marker))
    assert (recording.channels, spans_of(recording, BY_DURATION)) == (["C3", "C4"], TRIALS)


def test_brainvision_with_responses_of_the_same_numbers(tmp_path):
    events = [
        {"onset": second * RATE + delay, "description": number, "type": kind}
        for second, code in CUES
        for delay, number, kind in (
            (0, code, "Stimulus"),
            (170, 1, "Response"),
            (300, 9, "Stimulus"),
        )
    ]
    pybv.write_brainvision(
        data=SIGNAL.T * 1e-6,
        sfreq=RATE,
        ch_names=["C3", "C4"],
        fname_base="a",
        folder_out=tmp_path,
        events=events,
    )
    marks = tmp_path / "a.vmrk"
    marks.write_text(marks.read_text().replace(",S  ", ",").replace(",R  ", ","))
    assert spans_of(read(tmp_path / "a.vhdr"), BY_MARKERS) == TRIALS
    np.testing.assert_allclose(
        read(tmp_path / "a.vhdr", ReadOptions(unit="nV")).data, SIGNAL / 1e3, 1e-5
    )


def test_bids_inherits_sidecars_and_has_cues_in_any_column(tmp_path):
    path = edf(tmp_path / "sub-1/ses-a/eeg/sub-1_ses-a_task-mi_eeg.edf")
    rows = [f"{s}\t3\tstimulus\t{c}\t{3 - c}\n{s + 1}\t0\tresponse\t{c}\tn/a\n" for s, c in CUES]
    header = "onset\tduration\ttrial_type\tvalue\tmirrored\n"
    (tmp_path / "task-mi_events.tsv").write_text(header + "".join(rows))
    (tmp_path / "sub-1/sub-1_task-other_events.tsv").write_text(header + rows[0])
    (tmp_path / "sub-1/sub-1_channels.tsv").write_text("name\ttype\nC4\tEMG\n")
    assert (read(path).channels, spans_of(read(path), BY_MARKERS)) == (["C3"], TRIALS)
    assert spans_of(read(path, ReadOptions(markers="mirrored")), BY_MARKERS)[0].label == "b"
    (path.parent / "sub-1_ses-a_task-mi_events.tsv").write_text(header + rows[1])
    assert spans_of(read(path), BY_MARKERS) == TRIALS[1:2]


def test_bci2000s_cursor_task_is_labelled_while_there_is_feedback(tmp_path):
    header = (
        "HeaderLen= 400 SourceCh= 2 StatevectorLen= 2\r\n[ State Vector Definition ]\r\n"
        "Running 1 0 0 0\r\nTargetCode 8 0 0 1\r\nFeedback 1 0 1 1\r\n[ Parameter Definition ]\r\n"
        "Source int SamplingRate= 100Hz 0 0 0\r\nSource list SourceChGain= 2 0.001mV 1 % % %\r\n"
    ).ljust(398) + "\r\n"
    states = 1 | line(-1.5, 4) << 1 | (line(0, 3) > 0) << 9
    samples = np.c_[np.rint(SIGNAL), states].astype("<i2")
    (tmp_path / "a.dat").write_bytes(header.encode() + samples.tobytes())
    recording = read(tmp_path / "a.dat")
    assert spans_of(recording, BY_MARKERS) == TRIALS
    np.testing.assert_allclose(recording.data, np.rint(SIGNAL))


def test_an_eeglab_epoch_is_labelled_by_its_event_at_time_zero(tmp_path):
    events = [
        (text, 400.0 * at + sample + 1, at + 1.0)
        for at, (_, code) in enumerate(CUES)
        for text, sample in (("cross", 20), (float(code), 100), ("64", 250))
    ]
    content = {
        "data": np.stack([SIGNAL[(s - 1) * RATE : (s + 3) * RATE].T for s, _ in CUES], 2),
        "event": np.array(events, [(name, object) for name in ("type", "latency", "epoch")]),
        "chanlocs": np.array([("C3",), ("C4",)], [("labels", object)]),
    }
    sizes = {"nbchan": 2, "pnts": 400, "trials": 4, "srate": 100.0, "xmin": -1.0, "xmax": 2.99}
    savemat(tmp_path / "a.set", {"EEG": content | sizes}, appendmat=False)
    recording = read(tmp_path / "a.set")
    assert recording.classes == ["1", "2"]
    for span, trial in zip(spans_of(recording, BY_MARKERS), TRIALS, strict=True):
        assert span.label == trial[2]
        np.testing.assert_allclose(
            recording.data[slice(*span[:2])], SIGNAL[slice(*trial[:2])], 1e-5
        )


def test_mind_monitors_rows_of_events_are_no_samples(tmp_path):
    rows = ["TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,AUX_RIGHT,HeadBandOn,HSI_TP9,Battery,Elements"]
    for at, (code, (left, right)) in enumerate(zip(line(0, 0.01), SIGNAL, strict=True)):
        stamp = f"2024-03-01 09:00:{at / RATE:06.3f}"
        rows += [f"{stamp},,,,,,,,/Marker/{code}"] * bool(code)
        rows += [f"{stamp},,,,,,,,/muse/elements/jaw_clench"] * (at % 700 == 370)
        rows.append(f"{stamp},0.{at // 10},{left},{right},{left + right},1,2,80")
    (tmp_path / "a.csv").write_text("\n".join(rows))
    recording = read(tmp_path / "a.csv")
    assert (recording.channels, spans_of(recording, BY_DURATION)) == (["TP9", "AF7"], TRIALS)
    np.testing.assert_allclose(recording.data, SIGNAL, 1e-6)


def test_unicorn_recorder_with_a_rate_that_is_supplied(tmp_path):
    table = np.c_[SIGNAL, noise(3000, 2), np.arange(3000), 90 + noise(3000, 3), line(0, 0.01)]
    header = "EEG 1,EEG 2,ACC X,GYR X,CNT,BAT,VALID,DT,STATUS"
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header=header, comments="")
    recording = read(tmp_path / "a.csv", supply=lambda origin: {"rate": 50.0 * len(origin.names)})
    assert (recording.channels, spans_of(recording, BY_DURATION)) == (["EEG 1", "EEG 2"], TRIALS)
    assert recording.origin.lacks == {"channel_names", "rate", "unit"}


def test_a_format_that_needs_a_package_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "antio", None)
    (tmp_path / "a.cnt").write_bytes(b"RIFF" + bytes(999))
    with pytest.raises(FewtrodeError, match="optional package antio: pip install") as refusal:
        read(tmp_path / "a.cnt")
    assert "damaged" not in str(refusal.value)


@pytest.mark.parametrize("suffix", [".fif", ".edf", ".xdf"])
def test_labels_in_any_script_survive(tmp_path, suffix):
    texts = ["左手", "правая", "détente", "a:b"]
    markers = [Marker(at, 0, text) for at, text in enumerate(texts)]
    write(copy(run(9, 4), markers=markers, classes=texts), tmp_path / f"a{suffix}")
    assert [marker.text for marker in read(tmp_path / f"a{suffix}").markers] == texts


def test_bad_stretches_inside_trials_are_neither_learned_nor_scored(model, caplog):
    signal = run(9, 48)
    raw = mne.io.RawArray(signal.data.T * 1e-6, mne.create_info(signal.channels, 250, "eeg"))
    raw.set_annotations(mne.Annotations(*zip(*signal.markers, strict=True)))
    whole = fewtrode.evaluate(model, raw)
    raw.annotations.append([3.9, 9.9], 0.05, "BAD_jerk")  # each lies in two decisions' windows
    assert fewtrode.evaluate(model, raw)["n_decisions"] == whole["n_decisions"] - 4
    fewtrode.evaluate(model, raw, {"left": "left"})
    assert "no span of right" in caplog.text
