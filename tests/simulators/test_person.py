from itertools import islice

import numpy as np
import pytest
from scipy.signal import welch
from support import run

from fewtrode import FewtrodeError
from fewtrode.simulators.faults import parse_fault, random_faults
from fewtrode.simulators.packets import from_person, simulate_recording
from fewtrode.simulators.person import Person, Subject


def power(recording, label, channel, low, high):
    rate, column = round(recording.rate), recording.channels.index(channel)
    spans = [
        recording.data[round(m.onset + 1) * rate : round(m.onset + 4) * rate, column]
        for m in recording.markers
        if m.text == label
    ]
    return welch(np.array(spans), rate, nperseg=rate)[1][:, low:high].mean()


def test_mu_and_beta_shrink_over_the_opposite_hand_area():
    eeg = run(1, 240, 32, effect=0.6)
    for band in ((9, 14), (18, 25)):
        assert power(eeg, "right", "C3", *band) < 0.7 * power(eeg, "left", "C3", *band)
        assert power(eeg, "left", "C4", *band) < 0.7 * power(eeg, "right", "C4", *band)
        assert power(eeg, "left", "Oz", *band) == pytest.approx(
            power(eeg, "right", "Oz", *band), rel=0.25
        )


def test_the_usual_effect_is_that_of_a_real_person():
    # Real tasks with a usable signal differ by 0.26 to 0.87 in log mu power at the best electrode.
    eeg = simulate_recording(Subject(n_channels=8), 900, 1)
    contrast = np.log(power(eeg, "left", "C3", 9, 14) / power(eeg, "right", "C3", 9, 14))
    assert 0.26 < contrast < 0.6


def test_the_background_falls_as_one_over_f_with_mains_and_blinks():
    eeg = run(1, 240, 32)
    frequencies, spectrum = welch(eeg.data[:, eeg.channels.index("Oz")], 250, nperseg=250)
    assert np.polyfit(np.log(frequencies[2:40]), np.log(spectrum[2:40]), 1)[0] == pytest.approx(
        -1, abs=0.2
    )
    assert spectrum[50] > 1.5 * spectrum[45]
    assert eeg.data[:, 0].max() > 2 * eeg.data[:, eeg.channels.index("Oz")].max()


def test_high_gamma_grows_on_the_grid():
    ecog, planted = run(1, 48, None, kind="ecog", effect=0.5), Person(Subject("ecog"), 0).planted
    assert (ecog.rate, len(ecog.channels)) == (1000, 64)
    assert power(ecog, "left", planted["left"], 75, 145) > 1.5 * power(
        ecog, "right", planted["left"], 75, 145
    )


def test_a_seed_gives_the_same_signal_live_and_in_a_file():
    packets = islice(from_person(Person(Subject(n_channels=12, effect=0.3), 9), 9, chunk=40), 50)
    np.testing.assert_allclose(
        np.concatenate([p.samples for p in packets]), run(9, 8, effect=0.3).data, atol=1e-4
    )
    assert not np.allclose(run(8, 8).data, run(9, 8).data)


def test_faults_are_seeded_and_a_mistyped_one_lists_the_kinds():
    first, again, other = (list(islice(random_faults(["C3", "C4"], seed), 9)) for seed in (1, 1, 2))
    assert first == again != other
    with pytest.raises(FewtrodeError, match="The kinds: nan"):
        parse_fault("flta@3")
