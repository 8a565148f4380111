"""S-dFasArt's learn, prune and vote, reconstructed from Martinez-Leon and others (2015)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations, product
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from fewtrode.calibration.trainers.trainer import Examples, Trainer
from fewtrode.runtime.base.arrays import Array, Arrays, Part
from fewtrode.runtime.base.errors import require
from fewtrode.runtime.model.classifiers.fuzzy import UNSEEN, positive

MOST_SHOWN = 20
PRUNINGS = 3


class RuleSet(NamedTuple):
    boxes: Array  # (rules, 3, features): low, centre, high
    labels: Array
    sigma: float
    leak: float

    def winners(self, features: Array) -> Array:
        from fewtrode.calibration.trainers.dfasart import winners  # Numba is slow to import

        found: Array = winners(np.ascontiguousarray(features), self.boxes, self.sigma, self.leak)
        return found

    def predict(self, features: Array) -> Array:
        return np.append(self.labels, -1)[self.winners(features)]

    def pruned(self, examples: Examples, rounds: int = PRUNINGS) -> "RuleSet":
        """Without the rules that win wrongly more often than rightly. Each class keeps its best."""
        won = self.winners(examples.features)
        right = self.labels[won] == examples.classes
        merit = np.bincount(won[won >= 0], np.where(right, 1, -1)[won >= 0], len(self.labels))
        keep = merit >= 0
        for label in np.unique(self.labels):
            keep[np.where(self.labels == label, merit, -np.inf).argmax()] = True
        kept = self._replace(boxes=self.boxes[keep], labels=self.labels[keep])
        # With those gone other rules win, and may be as bad.
        return kept if keep.all() or rounds == 1 else kept.pruned(examples, rounds - 1)

    def triangles(self) -> Array:
        """(3, rules, features): where each membership starts, peaks and ends."""
        from fewtrode.calibration.trainers.dfasart import TINY

        low, centre, high = self.boxes.swapaxes(0, 1)
        margin = 2 * self.sigma * abs(centre) + TINY
        return np.array([low - margin, centre, high + margin])


def _success(rules: RuleSet, examples: Examples) -> float:
    right = rules.predict(examples.features) == examples.classes
    return float(np.mean(np.bincount(examples.classes, right) / np.bincount(examples.classes)))


def made_positive(examples: Examples) -> tuple[Examples, Arrays]:
    features = examples.features
    mapping = (
        {}
        if (features > 0).all()
        else {"shift": features.mean(0), "gain": 0.5 / (features.std(0) + 1e-30)}
    )
    return replace(examples, features=positive(features, mapping)), mapping


@dataclass(frozen=True, kw_only=True)
class Fuzzy(Trainer):
    """Each list is tuned on the pruning group. Searches use only the first value of each."""

    sigma: tuple[float, ...] = (1.5, 0.5)  # how far a triangle reaches past its rule's range
    rho: tuple[float, ...] = (0.4, 0.7)  # how large a rule may grow
    leak: tuple[float, ...] = (0.025, 0.04)  # how fast activation follows
    reset_leak: float = 0.1
    learning_rate: float = 0.05

    needs_every_window: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require(
            self.sigma and self.rho and min(*self.sigma, *self.rho) > 0,
            "sigma and rho must be above 0",
        )
        rates = (*self.leak, self.reset_leak, self.learning_rate)
        require(
            self.leak and all(0 < rate < 1 for rate in rates), "each rate must be between 0 and 1"
        )

    def for_search(self) -> Self:
        return replace(self, sigma=self.sigma[:1], rho=self.rho[:1], leak=self.leak[:1])

    def rule_sets(self, groups: Sequence[Examples]) -> dict[tuple[int, int], RuleSet]:
        """Six, by the group that each was learned on and the one that tuned and pruned it."""
        from fewtrode.calibration.trainers.dfasart import learn

        def learned(group: Examples, sigma: float, rho: float, leak: float) -> RuleSet:
            features = np.ascontiguousarray(group.features)
            boxes, labels = learn(
                features, group.classes, sigma, rho, leak, self.reset_leak, self.learning_rate
            )
            return RuleSet(boxes, labels, sigma, leak)

        trials = [
            [learned(g, *each) for each in product(self.sigma, self.rho, self.leak)] for g in groups
        ]
        best = {}
        for first, second in permutations(range(3), 2):
            pruned = [rules.pruned(groups[second]) for rules in trials[first]]
            merits = (
                [_success(rules, groups[second]) for rules in pruned] if len(pruned) > 1 else [0.0]
            )
            best[first, second] = pruned[int(np.argmax(merits))]
        return best

    def original(self, examples: Examples) -> tuple[list[RuleSet], Arrays]:
        examples, mapping = made_positive(examples)
        return list(
            self.rule_sets([examples[rows] for rows in examples.thirds()]).values()
        ), mapping

    def fit(self, examples: Examples, seed: int) -> Part:
        sets, mapping = self.original(examples)
        left, centre, right = np.concatenate([rules.triangles() for rules in sets], axis=1)
        sizes, features = (
            [len(rules.labels) for rules in sets],
            positive(examples.features, mapping),
        )
        wins = [
            np.bincount(rules.winners(features) + 1, minlength=len(rules.labels) + 1)[1:]
            for rules in sets
        ]
        arrays = {
            "left": left,
            "centre": centre,
            "right": right,
            "label": np.concatenate([rules.labels for rules in sets]),
            "leak": np.repeat([rules.leak for rules in sets], sizes),
            "owner": np.repeat(np.arange(len(sets)), sizes),
            "coverage": np.concatenate(wins) / len(features),
            "n_classes": np.array(examples.n_classes),
        }
        return Part("fuzzy", arrays=arrays | mapping)

    def fit_and_score(self, examples: Examples, features: Array, seed: int) -> Array:
        sets, mapping = self.original(examples)
        picks = np.array([rules.predict(positive(features, mapping)) for rules in sets])
        scores: Array = np.log(np.equal.outer(picks, np.arange(examples.n_classes)).sum(0) + UNSEEN)
        return scores

    def held_out_error(self, examples: Examples, seed: int) -> float:
        """The paper's regularity criterion, over the six ways to learn, prune and test."""
        examples, _ = made_positive(examples)
        groups = [examples[rows] for rows in examples.thirds()]
        sets = self.rule_sets(groups)
        return 1 - float(
            np.mean([_success(rules, groups[3 - sum(pair)]) for pair, rules in sets.items()])
        )

    def rules(
        self, part: Part, examples: Examples, features: Sequence[str], classes: Sequence[str]
    ) -> dict[str, Any]:
        arrays, rules = part.arrays, []
        for at in np.argsort(-arrays["coverage"], kind="stable")[:MOST_SHOWN]:
            corners = zip(
                features, arrays["left"][at], arrays["centre"][at], arrays["right"][at], strict=True
            )
            rules.append(
                {
                    "if": [
                        f"[{name}] is about {c:.3g} ({max(a, 0):.3g} to {b:.3g})"
                        for name, a, c, b in corners
                    ],
                    "then": [
                        f"rule set {arrays['owner'][at] + 1} votes {classes[arrays['label'][at]]}"
                    ],
                    "class": classes[arrays["label"][at]],
                    "coverage": float(arrays["coverage"][at]),
                }
            )
        where = ["each feature is exp(z / 2), with z its standard score"] * ("shift" in arrays)
        return {"count": len(arrays["label"]), "where": where, "rules": rules}
