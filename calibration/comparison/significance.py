"""Whether two methods differ, by the protocol of Aler and Galvan (2015)."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

ALPHA = 0.05


def paired_test(first: Sequence[float], second: Sequence[float]) -> dict[str, Any]:
    """A t test if both look normal (Shapiro) with equal variance (Levene), else Wilcoxon."""
    differences = np.subtract(first, second)
    result: dict[str, Any] = {
        "difference": float(differences.mean()),
        "test": None,
        "p_value": None,
    }
    if len(differences) < 3 or not differences.any():
        return result
    with warnings.catch_warnings():
        for kind in (UserWarning, RuntimeWarning):  # about ties and constant samples
            warnings.simplefilter("ignore", kind)
        checks = (stats.shapiro(first), stats.shapiro(second), stats.levene(first, second))
        normal = all(check.pvalue > ALPHA for check in checks)
        found = stats.ttest_rel(first, second) if normal else stats.wilcoxon(first, second)
    return result | {"test": "t" if normal else "Wilcoxon", "p_value": float(found.pvalue)}
