"""The multilayer perceptron of Yang and others (2012), with early stopping."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Self

import numpy as np

from fewtrode.calibration.data.dataset import thinned
from fewtrode.calibration.trainers.mlp_rules import extract_rules
from fewtrode.calibration.trainers.network import Network, from_ica, levenberg_marquardt
from fewtrode.calibration.trainers.trainer import Examples, Trainer
from fewtrode.runtime.base.arrays import Array, Part
from fewtrode.runtime.base.errors import require

MOST_WINDOWS, MOST_INPUTS = 3000, 48  # an epoch costs windows x weights squared
NOISE = 0.05
PATIENCE = 6


def balanced(inputs: Array, classes: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Bring each rare class up to the commonest with noisy copies of its own windows."""
    counts = np.bincount(classes)
    copies = np.concatenate(
        [np.resize(np.flatnonzero(classes == c), counts.max() - n) for c, n in enumerate(counts)]
    )
    noisy = inputs[copies] + rng.normal(0, NOISE, (len(copies), inputs.shape[1]))
    return np.vstack([inputs, noisy]), np.concatenate([classes, classes[copies]])


def _targets(classes: Array, count: int) -> Array:
    signs = 2 * np.eye(count)[classes] - 1
    return signs[:, 1:] if count == 2 else signs


@dataclass(frozen=True, kw_only=True)
class Mlp(Trainer):
    neurons: int = 10
    epochs: int = 50
    early_stopping: bool = True
    search_neurons: int = 4
    search_epochs: int = 3

    def __post_init__(self) -> None:
        require(1 <= self.neurons <= 64 and 1 <= self.search_neurons <= 64, "take 1 to 64 neurons")
        require(self.epochs >= 1 and self.search_epochs >= 1, "take at least one epoch")

    def for_search(self) -> Self:
        return replace(
            self, neurons=self.search_neurons, epochs=self.search_epochs, early_stopping=False
        )

    def original(self, examples: Examples, seed: int) -> tuple[Network, Array, Array]:
        """The network, and the centre and projection that make its inputs."""
        count, rng = examples.n_classes, np.random.default_rng(seed)
        each = [np.flatnonzero(examples.classes == label) for label in range(count)]
        rows = [thinned(own, MOST_WINDOWS // count) for own in each]
        centre, size = examples.features.mean(0), examples.features.std(0)
        size = np.where(size > 0, size, 1)
        standard = (examples.features - centre) / size
        # Leave out empty directions, which ICA cannot whiten, and the faintest of very many.
        variances, directions = np.linalg.eigh(standard.T @ standard)
        directions = directions[:, variances >= 1e-8 * variances[-1]][:, -MOST_INPUTS:]
        inputs = standard @ directions

        # The end of each class's windows is set aside before any is copied.
        splits = [np.split(own, [len(own) - len(own) // 5 * self.early_stopping]) for own in rows]
        train, check = (np.concatenate(part) for part in zip(*splits, strict=True))
        taught, classes = balanced(inputs[train], examples.classes[train], rng)
        targets, wanted = _targets(classes, count), _targets(examples.classes[check], count)
        weight = 1 / np.bincount(examples.classes[check], minlength=count)[examples.classes[check]]
        best = start = from_ica(taught, targets, self.neurons, seed)
        lowest, waited = np.inf, 0
        for network in islice(levenberg_marquardt(start, taught, targets), self.epochs):
            error = weight @ np.square(network(inputs[check]) - wanted).sum(1)
            best, lowest, waited = (
                (network, error, 0) if error <= lowest else (best, lowest, waited + 1)
            )
            if waited >= PATIENCE:
                break
        return best, centre, directions / size[:, None]

    def fit(self, examples: Examples, seed: int) -> Part:
        network, centre, projection = self.original(examples, seed)
        hidden = projection @ network.hidden[:-1]
        output = (
            np.hstack([-network.output, network.output])
            if examples.n_classes == 2
            else network.output
        )
        arrays = {
            "hidden": hidden,
            "hidden_bias": network.hidden[-1] - centre @ hidden,
            "output": output[:-1],
            "output_bias": output[-1],
        }
        return Part("mlp", arrays=arrays)

    def rules(
        self, part: Part, examples: Examples, features: Sequence[str], classes: Sequence[str]
    ) -> dict[str, Any]:
        return extract_rules(part, examples.features, features, classes)
