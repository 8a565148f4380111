"""How strong the simulator's signal is beside real ones, and who finds its electrodes.

python benchmarks/planted.py effect | found [EFFECT]
"""

import sys

import numpy as np
from presets import PUBLISHED, VARIANTS
from scipy.signal import welch
from tasks import motor_tasks, print_table, quiet

import fewtrode
from fewtrode.recordings.labels.spans import Labelling, resolve, spans_of
from fewtrode.recordings.reading import read_all
from fewtrode.recordings.recording import Recording
from fewtrode.runtime.base.arrays import Array
from fewtrode.simulators.packets import simulate_recording
from fewtrode.simulators.person import Person, Subject

SEEDS, RATE, SECONDS = 5, 160, 120  # a run is as long and as fast as one of eegmmidb
CONFIGS = {name: {"preset": name} for name in ["default", *PUBLISHED]} | {
    "wavelet-forest, absolute energy": VARIANTS["wavelet-forest, absolute energy"],
    "wavelet-forest, no reference": {"preset": "wavelet-forest", "features": {"reference": "none"}},
}


def _log_powers(run: Recording, labelling: Labelling) -> list[Array]:
    """For each class: (windows, channels, mu and beta)."""
    rate, powers = round(run.rate), dict[str, list[Array]]()
    for span in spans_of(run, labelling):
        for start in range(span.start + rate // 2, span.stop - rate + 1, rate // 2):
            bins = welch(run.data[start : start + rate].T, rate, nperseg=rate, detrend="linear")[1]
            bands = np.column_stack([bins[:, 9:14].sum(1), bins[:, 17:26].sum(1)])
            powers.setdefault(span.label, []).append(np.log(bands))
    return [np.array(powers[label]) for label in sorted(powers)]


def _contrast(runs: list[Recording], labelling: Labelling) -> list[str]:
    """The classes' difference in each run, at the electrode that the other runs find best."""
    each, found = [_log_powers(run, labelling) for run in runs], []
    for held, (first, second) in enumerate(each):
        a, b = map(np.concatenate, zip(*each[:held], *each[held + 1 :], strict=True))
        merit = ((a.mean(0) - b.mean(0)) / np.sqrt(a.var(0) + b.var(0))).sum(1)
        best = abs(merit).argmax()
        found.append(np.sign(merit[best]) * (first.mean(0) - second.mean(0))[best])
    return [f"{value:.2f}" for value in np.mean(found, 0)]


def effect() -> None:
    rows = [[t.name, *_contrast(read_all(t.files), t.config().labels)] for t in motor_tasks()]
    for size in (0.15, Subject.effect, 0.5):
        subject = Subject(n_channels=64, rate=RATE, effect=size)
        runs = [simulate_recording(subject, SECONDS, seed) for seed in range(1, 7)]
        rows.append([f"simulated, {size}", *_contrast(runs, resolve(Labelling(), runs))])
    print_table(["difference in log power", "mu", "beta"], rows)


def found() -> None:
    size = float(sys.argv[2]) if sys.argv[2:] else Subject.effect
    subject, rows = Subject(n_channels=64, rate=RATE, effect=size), []
    planted = set(Person(subject, 0).planted.values())
    people = [
        [simulate_recording(subject, SECONDS, 2 * seed + run) for run in (1, 2)]
        for seed in range(SEEDS)
    ]
    for name, settings in CONFIGS.items():
        config = {**settings, "validation": {"folds": 0}}
        chosen = [
            set(fewtrode.calibrate(runs, config=config, seed=seed, jobs=1).electrodes)
            for seed, runs in enumerate(people)
        ]
        share = np.mean([len(each & planted) for each in chosen]) / len(planted)
        rows.append([name, f"{share:.0%}", np.mean([len(each) for each in chosen])])
    print_table([f"effect {size}", "planted electrodes found", "electrodes"], rows)


if __name__ == "__main__":
    quiet()
    {"effect": effect, "found": found}[sys.argv[1]]()
