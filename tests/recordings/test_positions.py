import mne
import numpy as np
import pytest

from fewtrode.recordings.positions import scalp_positions


@pytest.mark.parametrize("name", ["standard_1005", "colin27_1005"])
def test_either_name_of_mnes_montage_will_do(name, monkeypatch):
    known = scalp_positions()
    montage = mne.channels.make_dig_montage(known)
    monkeypatch.setattr(mne.channels, "get_builtin_montages", lambda: ["biosemi32", name])
    monkeypatch.setattr(mne.channels, "make_standard_montage", {name: montage}.__getitem__)
    found = scalp_positions.__wrapped__()
    assert found["C3"][0] < -0.05 < 0.05 < found["C4"][0]
    np.testing.assert_array_equal(found["Cz"], known["Cz"])
