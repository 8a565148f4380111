"""If-then rules from a tanh network, through a four-piece approximation of tanh."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fewtrode.runtime.base.arrays import Array, Part
from fewtrode.runtime.model.classifiers import scores_of

LINEAR, QUADRATIC, KNEE = 1.002, -0.2510, 1.9961
MOST_RULES = 20
_CONDITIONS = ("{h} <= -2", "-2 < {h} <= 0", "0 < {h} < 2", "{h} >= 2")


def four_piece(x: Array) -> Array:
    return np.where(abs(x) >= KNEE, np.sign(x), LINEAR * x + QUADRATIC * x * abs(x))


def _consequent(pieces: Array, weights: Array, bias: float) -> str:
    terms = []
    for at, (piece, weight) in enumerate(zip(pieces, weights, strict=True), 1):
        if piece in (0, 3):
            bias += weight * (1 if piece else -1)
        else:
            square = weight * QUADRATIC * (1 if piece == 2 else -1)
            terms.append(f"{weight * LINEAR:+.3g} h{at} {square:+.3g} h{at}^2")
    return " ".join([f"{bias:.3g}", *terms])


def extract_rules(
    part: Part, features: Array, names: Sequence[str], classes: Sequence[str]
) -> dict[str, Any]:
    """One rule for each combination of pieces that the training windows reach.

    Coverage is the share of windows that meet its conditions. Fidelity is the share of those on
    which its formulas pick the same class as the network.
    """
    arrays = part.arrays
    sums = features @ arrays["hidden"] + arrays["hidden_bias"]
    pieces = (sums > -KNEE).astype(int) + (sums > 0) + (sums >= KNEE)
    picked = (four_piece(sums) @ arrays["output"] + arrays["output_bias"]).argmax(1)
    agrees = picked == scores_of(part, features).argmax(1)
    patterns, rule_of, counts = np.unique(pieces, axis=0, return_inverse=True, return_counts=True)
    rules = []
    for at in np.argsort(-counts, kind="stable")[:MOST_RULES]:
        formulas = [
            f"score({name}) = "
            f"{_consequent(patterns[at], arrays['output'][:, c], arrays['output_bias'][c])}"
            for c, name in enumerate(classes)
        ]
        rules.append(
            {
                "if": [
                    _CONDITIONS[piece].format(h=f"h{n}") for n, piece in enumerate(patterns[at], 1)
                ],
                "then": formulas,
                "class": classes[int(np.bincount(picked[rule_of == at]).argmax())],
                "coverage": float(counts[at] / len(features)),
                "fidelity": float(agrees[rule_of == at].mean()),
            }
        )
    where = [
        f"h{n} = {bias:.4g} "
        + " ".join(f"{w:+.4g} [{name}]" for w, name in zip(column, names, strict=True))
        for n, (column, bias) in enumerate(
            zip(arrays["hidden"].T, arrays["hidden_bias"], strict=True), 1
        )
    ]
    return {
        "count": len(patterns),
        "fidelity": float(agrees.mean()),
        "where": where,
        "rules": rules,
    }
