"""The frozen model."""

import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from fewtrode.runtime.arrays import Array, Part
from fewtrode.runtime.channels import numbered
from fewtrode.runtime.errors import listing, log, require
from fewtrode.runtime.features import FAMILIES, Family
from fewtrode.runtime.rules.gate import check_decision
from fewtrode.runtime.timing import Timing


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Everything that decoding needs, as data.

    Public: `classes`, `electrodes`, `rate`, `n_features`, `expected_accuracy`, `summary`,
    `tuned`, `save` and `load`. The other fields are the file's insides.
    """

    classes: tuple[str, ...]
    electrodes: tuple[str, ...]
    rate: float
    timing: Timing
    features: Part
    classifier: Part
    rule: Part
    spread: Array = field(default_factory=lambda: np.empty(0))  # of each input, in microvolts
    about: dict[str, Any] = field(default_factory=dict)  # how it was made, and what to expect

    def __repr__(self) -> str:
        return f"Model(classes={self.classes}, electrodes={self.electrodes})"

    @cached_property
    def family(self) -> Family:
        require(
            self.features.kind in FAMILIES,
            f"the model needs the feature family {self.features.kind!r}, which is not registered",
        )
        return FAMILIES[self.features.kind](**self.features.settings)

    @property
    def is_table(self) -> bool:
        return self.features.kind == "table"

    @property
    def inputs(self) -> list[str]:
        return self.family.inputs(self.features.arrays, self.electrodes)

    @property
    def feature_names(self) -> list[str]:
        return self.family.names(self.features.arrays, self.electrodes)

    @property
    def n_features(self) -> int:
        return len(self.features.arrays["keep"])

    @property
    def expected_accuracy(self) -> float | None:
        """The nested estimate of balanced accuracy, or None if the budget allowed none."""
        accuracy: float | None = self.about.get("forecast", {}).get("balanced_accuracy")
        return accuracy

    def check_unnamed(self, count: int) -> None:
        """Channels without names can be matched only by position, and never silently."""
        if not set(self.inputs) <= set(numbered(count)):
            return  # binding will say what is missing
        cap = self.about.get("cap", [])
        require(
            count == len(cap),
            f"its {count} channels have no names, and calibration saw {len(cap)}; "
            "name them with --channel-names A,B,...",
        )
        log.warning("The channels have no names, here or at calibration; matched by position.")

    def summary(self) -> dict[str, Any]:
        """What `fewtrode show --json` prints."""
        return {
            "classes": list(self.classes),
            "electrodes": list(self.electrodes),
            "n_features": self.n_features,
            "expected_accuracy": self.expected_accuracy,
            "features": self.feature_names,
            "rate": self.rate,
            "unit": None if self.is_table else "uV",
            **self.about,
        }

    def tuned(
        self,
        *,
        rule: str | None = None,
        steadiness: float | None = None,
        adapt: bool | None = None,
        threshold: float | None = None,
        dwell: float | None = None,
    ) -> Self:
        """A copy with other decision settings. The weights stay as they are."""
        kind, offered = rule or self.rule.kind, sorted({"vote", self.rule.kind})
        require(kind in offered, f"this model's rule can be {listing(offered)}, not {kind!r}")
        require(
            kind == "evidence" or (steadiness is None and not adapt),
            "steadiness and adaptation belong to the evidence rule, and this model votes",
        )
        given = {"steadiness": steadiness, "adapt": adapt, "threshold": threshold, "dwell": dwell}
        settings = self.rule.settings | {k: v for k, v in given.items() if v is not None}
        if kind != self.rule.kind:
            settings["sharpness"] = 1.0  # it was fitted to the other rule's output
        check_decision(settings["threshold"], settings["dwell"], settings.get("steadiness", 1))
        return replace(self, rule=Part(kind, settings, self.rule.arrays))

    def save(self, path: str | os.PathLike[str]) -> None:
        from fewtrode.runtime.model_file import write_model

        write_model(self, Path(path))

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Model":
        from fewtrode.runtime.model_file import read_model

        return read_model(Path(path))
