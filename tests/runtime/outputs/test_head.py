import numpy as np
from scipy.spatial import procrustes

from fewtrode.recordings.positions import scalp_positions
from fewtrode.runtime.outputs.web.head import place_of, places


def test_places_agree_with_the_montage_of_mne():
    names, points = zip(*scalp_positions().items(), strict=True)
    x, y, z = (np.array(points) - [0, -0.017, 0]).T  # from the middle of its head
    expected = (np.arctan2(np.hypot(x, y), z) / np.hypot(x, y) * [x, y]).T
    found = np.array([place_of(name) for name in names])
    assert np.corrcoef(found[:, 0], expected[:, 0])[0, 1] > 0.99
    assert np.corrcoef(found[:, 1], expected[:, 1])[0, 1] > 0.99
    assert procrustes(found, expected)[2] < 0.02
    assert place_of("EEG T3-REF") == place_of("T7") == (-0.8, 0)


def test_names_that_are_scalp_sites_by_chance_get_no_place():
    biosemi = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]
    assert places(["C3", "C4"], biosemi) == {"C3": None, "C4": None}
    assert places(["C3", "Cz", "EXG1"]) == {"C3": (-0.4, 0), "Cz": (0, 0), "EXG1": None}
