"""BrainFlow's synthetic and playback boards. No test here touches a device."""

import threading

import numpy as np
import pylsl
import pytest
from brainflow import DataFilter
from support import inlet, noise, read_until, started, unique

from fewtrode import FewtrodeError
from fewtrode.runtime.lsl import bridge
from fewtrode.runtime.lsl.boards import Address, Board, BoardError, board_ids, find_board, layout_of
from fewtrode.runtime.lsl.streams import StreamOptions


@pytest.fixture
def cyton_file(tmp_path):
    """Two seconds of a Cyton's 24 rows, with 0.4 s lost in the middle."""
    rows = np.zeros((24, 500))
    rows[1:9] = 30 * noise(8, 500)
    rows[22] = 1.6e9 + np.arange(500) / 250 + 0.4 * (np.arange(500) >= 250)
    DataFilter.write_file(rows, str(tmp_path / "cyton.csv"), "w")
    return tmp_path / "cyton.csv", rows


def test_a_played_file_arrives_whole_with_its_names_units_and_times(cyton_file):
    (path, rows), name = cyton_file, unique()
    flags = ["--master", "cyton", "--file", path, "--name", name, "--channel-names", "Fp1=Cz"]
    with started("board", "playback", *flags) as process:
        read_until(process.stderr, "Waiting for a consumer")
        signal = inlet(name)
        about = signal.info(5)
        samples, stamps = signal.pull_chunk(20, 500)
        assert 0 < pylsl.local_clock() - stamps[-1] < 1
        assert process.wait(20) == 0
    assert about.get_channel_labels() == ["Cz", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
    assert (about.nominal_srate(), set(about.get_channel_units())) == (250, {"microvolts"})
    np.testing.assert_allclose(samples, rows[1:9].T, atol=1e-4)
    assert stamps[250] - stamps[249] > 0.3


class Unplugged(Board):
    """The synthetic board, which falls silent once, and then refuses one connection."""

    opened = delivered = 0

    def open(self):
        self.opened += 1
        if self.opened == 2:
            raise BoardError("not there")
        super().open()

    def read(self):
        block = super().read()
        self.delivered += block.shape[1]
        return block[:, :0] if self.opened == 1 and self.delivered > 250 else block


def test_the_stream_outlives_a_lost_connection(monkeypatch):
    monkeypatch.setattr(bridge, "SILENT_SECONDS", 0.5)
    monkeypatch.setattr(bridge, "RETRY_SECONDS", 0.1)
    board, name = Unplugged("synthetic", Address()), unique()
    thread = threading.Thread(target=bridge.Bridge(board, StreamOptions(name)).run, args=(4,))
    thread.start()
    stamps = inlet(name).pull_chunk(10, 400)[1]
    assert pylsl.local_clock() - stamps[-1] < 1
    thread.join()
    assert (len(stamps), board.opened) == (400, 3)


@pytest.mark.parametrize(("ahead", "pace"), [(0, 1), (-3e8, 1), (40, 1.002), (-7, 0.998)])
def test_timestamps_land_on_the_lsl_clock_whatever_clock_made_them(ahead, pace):
    clock, rng = bridge.Clock(), np.random.default_rng(0)
    sampled = np.arange(0, 600, 0.02)
    read = sampled + rng.uniform(0, 0.015, len(sampled))
    found = [
        clock.convert(np.array([1.7e9 + ahead + pace * made]), 1.7e9 + now, 500 + now)[0]
        for made, now in zip(sampled, read, strict=True)
    ]
    np.testing.assert_allclose(found[100:], 500 + sampled[100:], atol=0.008, rtol=0)


def test_every_board_has_a_name_and_a_layout():
    assert {find_board(name) for name in ("CYTON_DAISY_BOARD", "cytondaisy", "2")} == {
        "cyton-daisy"
    }
    layouts = {name: layout_of(name) for name in board_ids()}
    assert layouts["muse-2"][:3] == ("EEG", 256, ["TP9", "AF7", "AF8", "TP10"])
    assert layouts["ganglion"].labels == ["ch1", "ch2", "ch3", "ch4"]


def test_mistakes_are_refused_before_any_connection(cyton_file):
    for name, address, words in (
        ("cyto", Address(), "did you mean cyton"),
        ("muse-2", Address(), "does not scan"),
        ("playback", Address(file=cyton_file[0]), "--master NAME"),
        ("playback", Address(file=cyton_file[0], master="ganglion"), "could be: cyton"),
        ("playback", Address(file=cyton_file[0].parent, master="cyton"), "cannot read"),
    ):
        with pytest.raises(FewtrodeError, match=words):
            Board(name, address)
