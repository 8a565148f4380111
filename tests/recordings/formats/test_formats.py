"""Binary formats, written here by other libraries."""

import mne
import numpy as np
import pytest
import pyxdf
from scipy.io import savemat
from support import noise, run, table_rows

import fewtrode
from fewtrode import FewtrodeError
from fewtrode.recordings.formats.xdf.writer import XdfWriter
from fewtrode.recordings.reading import read
from fewtrode.recordings.recording import Marker, ReadOptions
from fewtrode.recordings.writing import write

SIGNAL = run(9, 16)


def as_raw(recording):
    info = mne.create_info(recording.channels, recording.rate, "eeg")
    raw = mne.io.RawArray(recording.data.T * 1e-6, info, verbose="error")
    return raw.set_annotations(mne.Annotations(*zip(*recording.markers, strict=True)))


def saved(tmp_path, suffix, stem="a_raw"):
    path = tmp_path / f"{stem}{suffix}"
    if suffix in (".xdf", ".fif"):
        write(SIGNAL, path)
    else:
        as_raw(SIGNAL).export(path, verbose="error")
    return path


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".vhdr", ".set", ".fif", ".xdf"])
def test_a_file_gives_back_its_signal_and_markers(tmp_path, suffix):
    recording = read(saved(tmp_path, suffix))
    assert (recording.rate, recording.channels) == (250, SIGNAL.channels)
    np.testing.assert_allclose(recording.data, SIGNAL.data, atol=0.01)
    assert [(round(m.onset, 2), m.text.removeprefix("Comment/")) for m in recording.markers] == [
        (m.onset, m.text) for m in SIGNAL.markers
    ]


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".vhdr", ".fif", ".xdf"])
def test_a_truncated_file_gives_what_it_holds_with_a_warning(tmp_path, suffix, caplog):
    path = saved(tmp_path, suffix)
    cut = path.with_suffix(".eeg") if suffix == ".vhdr" else path
    cut.write_bytes(cut.read_bytes()[: cut.stat().st_size * 6 // 10 + 3])
    recording = read(path)
    assert 1900 <= len(recording.data) <= 2400
    np.testing.assert_allclose(recording.data, SIGNAL.data[: len(recording.data)], atol=0.01)
    assert "truncated" in caplog.text


@pytest.mark.parametrize(
    "suffix", [".edf", ".gdf", ".vhdr", ".set", ".fif", ".xdf", ".mat", ".dat", ".png"]
)
def test_junk_is_refused_by_name(tmp_path, suffix):
    (tmp_path / f"junk{suffix}").write_bytes(np.random.default_rng(0).bytes(3000))
    with pytest.raises(FewtrodeError, match=f"cannot read .*junk{suffix}"):
        read(tmp_path / f"junk{suffix}")


def test_epochs_are_joined_with_breaks_and_calibrate(tmp_path):
    raw = as_raw(run(1))
    events, codes = mne.events_from_annotations(raw, {"left": 1, "right": 2}, verbose="error")
    epochs = mne.Epochs(raw, events, codes, -0.5, 3, baseline=None, preload=True, verbose="error")
    epochs.save(tmp_path / "a-epo.fif", verbose="error")
    recording = read(tmp_path / "a-epo.fif")
    assert (recording.classes, recording.breaks[0], recording.markers[0].onset) == (
        ["left", "right"],
        876,
        0.5,
    )
    model = fewtrode.calibrate(epochs, max_channels=2)
    assert set(model.electrodes) == {"C3", "C4"}
    assert [d.status for d in fewtrode.decode(model, epochs)][5:9] == ["ok", "gap", "gap", "ok"]


def test_the_competitions_mat_layouts(tmp_path):
    savemat(tmp_path / "one.mat", {"X": 20 * noise(3, 64, 3000), "Y": [[1], [-1], [1]]})
    one = read(tmp_path / "one.mat")
    assert (one.kind, one.rate, one.markers[1], one.breaks) == (
        "ecog",
        1000,
        Marker(3, 3, "-1"),
        [3000, 6000],
    )
    header = {
        "SampleRate": 250,
        "TRIG": [[251], [2751], [5251]],
        "Classlabel": [[1], [np.nan], [4]],
    }
    savemat(tmp_path / "k3b.mat", {"s": 20 * noise(8000, 60), "HDR": header})
    assert read(tmp_path / "k3b.mat").markers == [Marker(4, 4, "1"), Marker(24, 4, "4")]
    savemat(tmp_path / "five.mat", {"X": table_rows(1)[:, :96], "Y": table_rows(1)[:, 96:]})
    assert (read(tmp_path / "five.mat").kind, read(tmp_path / "five.mat").classes) == (
        "table",
        ["2", "3", "7"],
    )
    savemat(tmp_path / "other.mat", {"eeg": noise(5, 5)})
    with pytest.raises(FewtrodeError, match="it holds eeg"):
        read(tmp_path / "other.mat")


def test_bids_sidecars(tmp_path):
    path = saved(tmp_path, ".edf", "sub-1_task-a_eeg")
    (tmp_path / "sub-1_task-a_channels.tsv").write_text(
        "name\ttype\tstatus\nC3\tEEG\tbad\nCz\tEOG\tgood\n", "utf-8-sig"
    )
    (tmp_path / "sub-1_task-a_events.tsv").write_text(
        "onset;duration;trial_type\r\n1,5;n/a;feet\r\n4;2;hand\r\n", "utf-16"
    )
    recording = read(path)
    assert (recording.bad, recording.auxiliary) == (["C3"], ["Cz"])
    assert recording.markers == [Marker(1.5, 0, "feet"), Marker(4, 2, "hand")]


def test_xdf_with_two_amplifiers_a_pause_and_an_early_marker(tmp_path):
    writer = XdfWriter(tmp_path / "two.xdf")
    stamps = 10 + np.arange(1000) / 100 + 30 * (np.arange(1000) >= 500)
    for name in ("first", "second"):
        writer.write_signal(
            writer.add_signal(name, "EEG", 100, ["C3"], ["mV"]), noise(1000, 1), stamps
        )
    markers = writer.add_text("markers")
    writer.write_text(markers, "2.000000000000000", 9.5)
    writer.write_text(markers, "late", 47)
    writer.close()
    assert len(pyxdf.load_xdf(tmp_path / "two.xdf")[0]) == 3
    with pytest.raises(FewtrodeError, match="first, second; choose one with --stream"):
        read(tmp_path / "two.xdf")
    recording = read(tmp_path / "two.xdf", ReadOptions(stream="second"))
    assert [(round(m.onset, 2), m.text) for m in recording.markers] == [(-0.5, "2"), (7, "late")]
    assert recording.breaks == [500]
    np.testing.assert_allclose(recording.data, 1000 * noise(1000, 1), rtol=1e-6)
