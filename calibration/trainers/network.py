"""A tanh network with linear outputs, started from ICA and trained by Levenberg-Marquardt."""

import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fewtrode.runtime.base.arrays import Array


class Network(NamedTuple):
    """The last row of each layer is its bias."""

    hidden: Array  # (inputs + 1, neurons)
    output: Array  # (neurons + 1, outputs)

    def activity(self, inputs: Array) -> Array:
        activity: Array = np.tanh(inputs @ self.hidden[:-1] + self.hidden[-1])
        return activity

    def __call__(self, inputs: Array) -> Array:
        outputs: Array = self.activity(inputs) @ self.output[:-1] + self.output[-1]
        return outputs

    def moved(self, step: Array) -> "Network":
        hidden, output = np.split(step, [self.hidden.size])
        return Network(
            self.hidden + hidden.reshape(self.hidden.shape),
            self.output + output.reshape(self.output.shape),
        )

    def jacobian(self, inputs: Array) -> Array:
        """(rows x outputs, weights)."""
        activity, outputs = self.activity(inputs), self.output.shape[1]
        slope = (1 - activity**2)[:, None, :] * self.output[:-1].T
        first = _with_ones(inputs)[:, None, :, None] * slope[:, :, None, :]
        second = _with_ones(activity)[:, None, :, None] * np.eye(outputs)[:, None, :]
        return np.hstack([part.reshape(len(inputs) * outputs, -1) for part in (first, second)])


def _with_ones(values: Array) -> Array:
    return np.column_stack([values, np.ones(len(values))])


def from_ica(inputs: Array, targets: Array, neurons: int, seed: int) -> Network:
    """Hidden neurons start as independent components, and the outputs as their best linear mix."""
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

    count = min(neurons, *inputs.shape)
    # Neurons beyond the number of components start at random.
    hidden = np.random.default_rng(seed).normal(
        0, 0.5 / np.sqrt(inputs.shape[1]), (inputs.shape[1] + 1, neurons)
    )
    # Whitened here, because FastICA's own whitening fails on inputs that are already uncorrelated.
    centred = inputs - inputs.mean(0)
    variances, directions = np.linalg.eigh(centred.T @ centred / len(inputs))
    white = directions[:, -count:] / np.sqrt(np.maximum(variances[-count:], 1e-12))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # it is only a starting point
        ica = FastICA(whiten=False, max_iter=10, random_state=seed).fit(centred @ white)
    # Half a standard deviation keeps the neurons in their active range.
    unmixing = white @ ica.components_.T
    hidden[:, :count] = np.vstack([unmixing, -inputs.mean(0) @ unmixing]) / 2
    activity = _with_ones(Network(hidden, hidden).activity(inputs))
    return Network(
        hidden, np.linalg.solve(activity.T @ activity + np.eye(neurons + 1), activity.T @ targets)
    )


def levenberg_marquardt(network: Network, inputs: Array, targets: Array) -> Iterator[Network]:
    """The network after each epoch, until no step lowers the squared error."""
    damping, residual = 0.1 * len(inputs), (targets - network(inputs)).ravel()
    while True:
        jacobian = network.jacobian(inputs)
        curvature, gradient = jacobian.T @ jacobian, jacobian.T @ residual
        for _ in range(12):
            trial = network.moved(
                np.linalg.solve(curvature + damping * np.eye(len(gradient)), gradient)
            )
            left = (targets - trial(inputs)).ravel()
            if left @ left < residual @ residual:
                network, residual, damping = trial, left, max(damping / 3, 1e-9)
                break
            damping *= 10
        else:
            return
        yield network
