"""Cues as labs send them, over real LSL: scored as they come, and recorded."""

import logging
import socket
import threading
import time
from contextlib import ExitStack, closing

import numpy as np
import pylsl
import pytest
import pyxdf
from support import copy, run, unique, wait_for

import fewtrode
from fewtrode.experiment.recorder import recorder
from fewtrode.recordings.labels.live import cue_reader
from fewtrode.recordings.labels.spans import Labelling, spans_of
from fewtrode.recordings.reading import read
from fewtrode.recordings.recording import Marker
from fewtrode.runtime.lsl import finder
from fewtrode.runtime.lsl.streams import Stream, StreamOptions
from fewtrode.runtime.outputs.monitor import Monitor
from fewtrode.runtime.outputs.output import Piece, Queued
from fewtrode.runtime.session.session import Session
from fewtrode.simulators import sources

SIGNAL = run(9, 16)
LABELS = {"1": "left", "2": "right"}
CUES = [(m.onset, 1 + (m.text == "right")) for m in SIGNAL.markers if m.text != "pause"][:2]
EVENTS = sorted([*CUES, *((onset + 4, 9) for onset, _ in CUES)])
TRIALS = [(round(250 * t), round(250 * (t + 4)), LABELS[str(code)]) for t, code in CUES]


@pytest.fixture(scope="module")
def numbered(model, tmp_path_factory):
    """The same model, had its cues been numbers."""
    model.save(path := tmp_path_factory.mktemp("numbered") / "model")
    own = fewtrode.Model.load(path)
    own.about["labels"] = {"labels": LABELS}
    return own


def outlet(name, kind, labels, rate, form):
    info = pylsl.StreamInfo(name, kind, len(labels), rate, form, name)
    info.set_channel_labels(labels)
    return pylsl.StreamOutlet(info)


def held(idle):
    line = np.full((len(SIGNAL.data), 1), idle, np.float32)
    for start, stop, label in TRIALS:
        line[start:stop] += 1 + (label == "right")
    return line


# A trigger channel, or else the labels, rate, format and samples of a marker stream.
FORMS = {
    "a trigger channel that rests high": held(0xFF00),
    "a stream that declares a rate": (["code"], 100, "int32", lambda t, code: [code]),
    "a column of numbers": (["MarkerTime", "MarkerValue"], 0, "double64", lambda t, c: [t, c]),
}


def send(name, form, done, origin=pylsl.local_clock):
    """The signal at ten times its speed, with its cues and with key presses in each trial."""
    wired = isinstance(form, np.ndarray)
    data = np.c_[form, SIGNAL.data] if wired else SIGNAL.data
    cues = None if wired else outlet(f"{name}-cues", "Markers", *form[:3])
    keys = outlet(f"{name}-desk", "Markers", ["key"], 0, "string")
    amplifier = outlet(name, "EEG", ["Trig1"] * wired + SIGNAL.channels, 250, "float32")
    wait_for(lambda: amplifier.have_consumers() and keys.have_consumers())
    wait_for(lambda: wired or cues.have_consumers())
    start = origin()
    for onset, code in EVENTS if cues else ():
        cues.push_sample(form[3](start + onset, code), start + onset)
    for onset, _ in CUES:
        keys.push_sample(["space"], start + onset + 2)
    time.sleep(1)  # as long as the clocks take to be measured
    for at in range(0, len(data), 50):
        stamps = start + np.arange(at, at + 50) / 250
        amplifier.push_chunk(data[at : at + 50].copy(), stamps.tolist())
        time.sleep(0.02)
    done.wait(60)


def session(model, form, path, markers=None, **sending):
    name, done, monitor = unique(), threading.Event(), Monitor(model, cue_reader(model))
    threading.Thread(target=send, args=(name, form, done), kwargs=sending, daemon=True).start()
    with ExitStack() as stack:
        stack.callback(done.set)
        outputs = [Queued(monitor, "monitor", 5), recorder(path, [])]
        outputs = [stack.enter_context(closing(output)) for output in outputs]
        options = StreamOptions(name, markers=markers and markers.format(name))
        with closing(Session(model, options, outputs).decisions(60)) as decisions:
            next(decision for decision in decisions if decision.t >= 14)
    return name, monitor.score


@pytest.mark.parametrize("form", FORMS)
def test_cues_are_scored_live_and_give_the_same_spans_when_recorded(numbered, tmp_path, form):
    name, score = session(numbered, FORMS[form], tmp_path / "a.xdf")
    assert (score.scored, score.right >= 11) == (14, True)
    recording = read(tmp_path / "a.xdf")
    assert recording.channels == SIGNAL.channels
    assert spans_of(recording, Labelling(LABELS)) == TRIALS
    assert recording.summary()["marker_sources"][f"{name}-desk"] == {"space": 2}


def test_only_the_chosen_source_is_scored_but_all_are_recorded(numbered, tmp_path):
    _, score = session(numbered, held(0), tmp_path / "a.xdf", markers="{}-desk")
    assert score.scored == 0
    assert spans_of(read(tmp_path / "a.xdf"), Labelling(LABELS)) == TRIALS


def test_a_cloned_machines_stamps_are_stored_as_sent_with_offsets(numbered, tmp_path, monkeypatch):
    """Its clock is 40 s behind, which liblsl would measure, and it has our host's name."""
    monkeypatch.setattr(pylsl.StreamInlet, "time_correction", lambda self, timeout: 40.0)
    began = pylsl.local_clock()
    name, _ = session(
        numbered, held(0), tmp_path / "a.xdf", origin=lambda: pylsl.local_clock() - 40
    )
    for synchronized, lag in ((False, 40), (True, 0)):
        streams, _ = pyxdf.load_xdf(tmp_path / "a.xdf", synchronize_clocks=synchronized)
        (signal,) = [stream for stream in streams if stream["info"]["name"] == [name]]
        assert began < signal["time_stamps"][0] + lag < pylsl.local_clock()
    assert signal["clock_values"] == [40] * 4  # every 5 s, and at the end
    assert bytes.fromhex("43a546dccbf5410f") in (tmp_path / "a.xdf").read_bytes()


def test_a_recording_keeps_declared_types_and_scales_only_the_electrodes(tmp_path):
    labels, types = ("DC1", "ACC1", "Pulse", "Line"), ("ECoG", "ECoG", "ECG", "Trigger")
    stream = Stream("Amp", "EEG", 250, labels, ("",) * 4, True, types)
    stream = stream.overridden(StreamOptions(unit="0.5uV"))
    counts = np.int32(np.c_[2 * SIGNAL.data[:, :3], held(0)])
    with closing(recorder(tmp_path / "a.xdf", [])) as output:
        output.connected(stream)
        output.piece(Piece(stream, "uid", counts, np.arange(len(counts)) / 250, 0.0))
    recording = read(tmp_path / "a.xdf")
    assert (recording.channels, recording.kind) == (["DC1", "ACC1"], "ecog")
    np.testing.assert_allclose(recording.data, SIGNAL.data[:, :2], atol=0.5)
    assert spans_of(recording, Labelling(LABELS)) == TRIALS


def test_a_replay_keeps_sources_apart_and_marks_the_ends_of_durations(numbered, tmp_path):
    markers = [Marker(t, 4, str(code), "Stimulus") for t, code in CUES]
    markers += [Marker(t + 2, 0, "1", "Response") for t, _ in CUES]
    recording, name = copy(SIGNAL, markers=sorted(markers, key=lambda m: m.onset)), unique()
    playing = sources.Playing(name, speed=8)
    threading.Thread(target=sources.replay, args=(recording, playing), daemon=True).start()
    with closing(fewtrode.live(numbered, name, seconds=60, record=tmp_path / "a.xdf")) as live:
        next(decision for decision in live if decision.t >= 15)
    assert spans_of(read(tmp_path / "a.xdf"), Labelling(LABELS)) == TRIALS


def test_a_stream_that_cannot_be_connected_to_is_not_called_absent(model, monkeypatch, caplog):
    def blocked(info):
        raise pylsl.util.TimeoutError

    caplog.set_level(logging.INFO, "fewtrode")
    monkeypatch.setattr(finder, "Link", blocked)
    offered = outlet(name := unique(), "EEG", SIGNAL.channels, 250, "float32")
    assert list(fewtrode.live(model, name, seconds=3)) == []
    assert f"{name} on {socket.gethostname()} is on offer, but cannot be connected" in caplog.text
    assert ("firewall" in caplog.text, offered.have_consumers()) == (True, False)
