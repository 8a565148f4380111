"""A synthetic person under an EEG cap or an ECoG grid, with known informative electrodes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.signal import butter, sosfilt, sosfreqz, tf2sos

from fewtrode.recordings.positions import scalp_positions
from fewtrode.runtime.base.arrays import Array
from fewtrode.runtime.base.channels import BIOSEMI_32
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.base.limits import check_signal

_MOTOR = {"left": "C4", "right": "C3", "feet": "Cz"}  # each hand is on the opposite side
_SITES = ("C3", "C4", "Cz", "P3", "P4", "F3", "F4", "Pz")
_GRID_SITES = (
    (0.3, 0.3),
    (0.7, 0.65),
    (0.15, 0.8),
    (0.85, 0.15),
    (0.5, 0.0),
    (0.0, 0.5),
    (1.0, 1.0),
    (0.5, 1.0),
)
_BLINKS_A_SECOND = 0.2
_MAINS_HZ = 50.0


@dataclass(frozen=True)
class Subject:
    """Who is simulated. The anatomy follows from these; the seed changes only the run."""

    kind: Literal["eeg", "ecog"] = "eeg"
    classes: tuple[str, ...] = ("left", "right")
    n_channels: int | None = None
    rate: float | None = None
    # How much a rhythm shrinks during its class. At 0.25 the best electrode tells the classes apart
    # about as well as that of a real person with a usable signal (benchmarks/planted.py effect).
    effect: float = 0.25

    def __post_init__(self) -> None:
        require(
            2 <= len(set(self.classes)) == len(self.classes) <= len(_SITES),
            f"the simulator takes 2 to {len(_SITES)} different classes",
        )
        require(0 <= self.effect < 1, "--effect must be from 0 to below 1")


class _Shaped:
    """A filter that keeps its state, so that the signal does not depend on the chunking."""

    def __init__(self, sections: Array, width: int, gain: float) -> None:
        self._sections, self._gain = sections, gain
        self._state = np.zeros((len(sections), 2, width))

    def __call__(self, values: Array) -> Array:
        shaped, self._state = sosfilt(self._sections, values, axis=0, zi=self._state)
        return np.asarray(shaped * self._gain)


def _noise(sections: Array, width: int, microvolts: float) -> _Shaped:
    response = sosfreqz(sections, 2**15)[1]
    return _Shaped(sections, width, microvolts / math.sqrt(np.mean(abs(response) ** 2)))


def _pink(rate: float) -> Array:
    """Poles and zeros in turn, half a decade apart, make power fall as 1/f."""
    poles = 0.5 * 10.0 ** np.arange(math.floor(math.log10(rate)) + 1)
    pairs = np.exp(-2 * np.pi * np.outer(poles, [math.sqrt(10), 1]) / rate)
    return np.concatenate([tf2sos([1, -zero], [1, -pole]) for zero, pole in pairs])


def _cap(count: int) -> list[str]:
    every = scalp_positions()
    aliases = {"T3", "T4", "T5", "T6"}
    names = list(
        dict.fromkeys(
            [*_SITES, *BIOSEMI_32, *sorted(every.keys() - aliases, key=lambda n: (len(n), n))]
        )
    )
    require(
        len(_SITES) <= count <= len(names),
        f"the simulated cap has {len(_SITES)} to {len(names)} electrodes",
    )
    return list(BIOSEMI_32) if count == 32 else names[:count]


def _falloff(sources: Array, electrodes: Array, width: float) -> Array:
    distance = np.linalg.norm(sources[:, None] - electrodes, axis=-1)
    weights: Array = np.exp(-0.5 * (distance / width) ** 2)
    return weights


class Person:
    """`planted` maps each class to the electrode above its source."""

    def __init__(self, subject: Subject, seed: int) -> None:
        ecog = subject.kind == "ecog"
        self.rate = rate = subject.rate or (1000.0 if ecog else 250.0)
        count = subject.n_channels or (64 if ecog else 32)
        check_signal(count, rate)
        require(
            rate >= (400 if ecog else 64),
            f"simulated {subject.kind} needs at least {400 if ecog else 64} Hz",
        )
        self.subject = subject
        places, sites, reach = self._grid(count) if ecog else self._scalp(count)
        self.planted = dict(zip(subject.classes, (self.channels[at] for at in sites), strict=True))

        anatomy = np.random.default_rng(0)
        background = _falloff(places, places, 1.6 * reach)
        self._background = background / np.linalg.norm(background, axis=0)
        self._sources = _falloff(places[sites], places, reach)
        self._mains = anatomy.uniform(1, 4, count)
        front = np.array([[0.0, 0.1, 0.0]])
        self._eyes = np.zeros(count) if ecog else _falloff(front, places, 0.045)[0]

        def band(low: float, high: float, microvolts: float) -> _Shaped:
            return _noise(
                butter(2, (low, high), "bandpass", fs=rate, output="sos"), len(sites), microvolts
            )

        self._pink = _noise(_pink(rate), count, 40.0 if ecog else 12.0)
        self._rhythms = (
            [band(9, 13, 3.0), band(70, 150, 9.0)]
            if ecog
            else [band(9, 13, 7.0), band(17, 25, 3.5)]
        )
        # During its class the mu and beta rhythms shrink, and high gamma grows.
        self._change = [-subject.effect, 2 * subject.effect if ecog else -subject.effect]
        self._effort = _Shaped(butter(1, 1.5, fs=rate, output="sos"), len(sites), 1.0)
        self._blink = _Shaped(butter(2, 2.0, fs=rate, output="sos"), 1, 30.0 * rate)
        self._noise_rng, self._blink_rng = np.random.default_rng(seed).spawn(2)
        self.count = 0  # samples so far

    def _scalp(self, count: int) -> tuple[Array, list[int], float]:
        self.channels = _cap(count)
        named = [_MOTOR.get(label) for label in self.subject.classes]
        free = iter(site for site in _SITES if site not in named)
        sites = [self.channels.index(site or next(free)) for site in named]
        return np.array([scalp_positions()[name] for name in self.channels]), sites, 0.025

    def _grid(self, count: int) -> tuple[Array, list[int], float]:
        side = math.isqrt(count)
        require(
            side * side == count and side >= 4,
            "an ECoG grid is square: 16, 25, ... 64, ... 256 channels",
        )
        self.channels = [f"G{at + 1}" for at in range(count)]
        spots = np.rint(np.array(_GRID_SITES[: len(self.subject.classes)]) * (side - 1)).astype(int)
        sites = (spots @ [side, 1]).tolist()
        require(len(set(sites)) == len(sites), "this grid is too small for so many classes")
        return np.column_stack(np.divmod(np.arange(count), side)) * 0.01, sites, 0.005

    def samples(self, doing: Sequence[int] | Array) -> Array:
        """The next samples in microvolts. `doing` gives each one's class number, or -1 for rest."""
        length, channels, classes = len(doing), len(self.channels), len(self._sources)
        white = self._noise_rng.standard_normal((length, 2 * channels + 2 * classes))
        brain, sensor, *drives = np.split(
            white, [channels, 2 * channels, 2 * channels + classes], axis=1
        )
        effort = self._effort(np.equal.outer(doing, np.arange(classes)).astype(float))
        rhythms = sum(
            rhythm(drive) * (1 + change * effort)
            for rhythm, drive, change in zip(self._rhythms, drives, self._change, strict=True)
        )
        blinks = self._blink(
            (self._blink_rng.random((length, 1)) < _BLINKS_A_SECOND / self.rate).astype(float)
        )
        seconds = (self.count + np.arange(length)) / self.rate
        self.count += length
        signal: Array = (
            self._pink(brain) @ self._background + rhythms @ self._sources + 1.5 * sensor
        )
        signal += blinks * self._eyes + np.outer(
            np.sin(2 * np.pi * _MAINS_HZ * seconds), self._mains
        )
        return signal.astype(np.float32)
