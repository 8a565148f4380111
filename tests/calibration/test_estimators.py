import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from support import PLANTED, run

from fewtrode import ChannelSelector, FeatureSelector


def epochs(seconds):
    recording = run(1, 240)
    cues = [marker for marker in recording.markers if marker.text != "pause"]
    data = [
        recording.data[round((m.onset + 0.5) * 250) :][: round(seconds * 250)].T * 1e-6
        for m in cues
    ]
    return np.array(data, float), np.array([marker.text for marker in cues]), recording.channels


@pytest.mark.parametrize("seconds", [0.8, 3])
def test_the_channel_selector_finds_the_planted_channels(seconds):
    data, labels, names = epochs(seconds)
    selector = clone(ChannelSelector(250, max_channels=2, ch_names=names)).fit(data, labels)
    assert set(selector.electrodes_) == PLANTED
    np.testing.assert_array_equal(selector.transform(data), data[:, :2])


def test_both_work_in_a_pipeline():
    data, labels, names = epochs(3)
    with mne.use_log_level("error"):
        data = mne.filter.filter_data(data, 250, 8, 30)  # CSP needs the rhythms alone
        for steps in (
            [ChannelSelector(250, 4), mne.decoding.CSP(2)],
            [FeatureSelector(250, 4, names)],
        ):
            assert (
                cross_val_score(
                    make_pipeline(*steps, LinearDiscriminantAnalysis()), data, labels, cv=3
                ).mean()
                > 0.9
            )
    selector = FeatureSelector(250, 2, names)
    with pytest.raises(NotFittedError):
        selector.transform(data)
    assert {
        name.split()[0] for name in selector.fit(data, labels).get_feature_names_out()
    } == PLANTED
