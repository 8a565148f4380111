"""Calibrate from MNE Raw objects, and use the channel selector in a scikit-learn pipeline."""

import subprocess
import sys
import tempfile

import mne
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import fewtrode

mne.set_log_level("error")
with tempfile.TemporaryDirectory() as folder:  # stands in for a recording of your own
    subprocess.run(
        [sys.executable, "-m", "fewtrode", "simulate", "-o", f"{folder}/run.fif"],
        check=True,
        capture_output=True,
    )
    saved = mne.io.read_raw(f"{folder}/run.fif")
    raw = mne.io.RawArray(saved.get_data(), saved.info).set_annotations(saved.annotations)

labels = {"left": "left", "right": "right"}
model = fewtrode.calibrate(raw.copy().crop(0, 180), labels, max_channels=4)
scores = fewtrode.evaluate(model, raw.copy().crop(180))
print(
    model.electrodes,
    f"expected {model.expected_accuracy:.0%}, got {scores['balanced_accuracy']:.0%}",
)

epochs = mne.Epochs(
    raw.filter(8, 30), event_id=list(labels), tmin=0.5, tmax=3.5, baseline=None, preload=True
)
pipeline = make_pipeline(
    fewtrode.ChannelSelector(raw.info["sfreq"], max_channels=4, ch_names=raw.ch_names),
    mne.decoding.CSP(2),
    LinearDiscriminantAnalysis(),
)
print(cross_val_score(pipeline, epochs.get_data(), epochs.events[:, 2], cv=3))
