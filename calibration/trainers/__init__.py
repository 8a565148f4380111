"""Fitting classifiers and freezing them to arrays. A new one is a file and a line in TRAINERS."""

from fewtrode.calibration.trainers.forest import RandomForest
from fewtrode.calibration.trainers.fuzzy import Fuzzy
from fewtrode.calibration.trainers.lda import Lda
from fewtrode.calibration.trainers.mlp import Mlp
from fewtrode.calibration.trainers.svm import Svm
from fewtrode.calibration.trainers.trainer import Examples, Trainer

TRAINERS: dict[str, type[Trainer]] = {
    "forest": RandomForest,
    "fuzzy": Fuzzy,
    "lda": Lda,
    "mlp": Mlp,
    "svm": Svm,
}

__all__ = ["TRAINERS", "Examples", "Trainer"]
