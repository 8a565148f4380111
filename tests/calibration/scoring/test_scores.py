import numpy as np
import pytest
from sklearn import metrics
from support import run

import fewtrode
from fewtrode.calibration.scoring.scores import Outcome, bits_per_decision, score


def test_scores_equal_scikit_learns_under_the_scoring_rule(model):
    strict, test = model.tuned(threshold=0.97), run(9, 120, effect=0.3)
    spans = [m for m in test.markers if m.text != "pause"]
    decisions = fewtrode.decode(strict, test)
    truth, decided = zip(
        *(
            (m.text, d.label or "none")
            for d in decisions
            for m in spans
            if m.onset <= d.t - 1 and d.t <= m.onset + m.duration
        ),
        strict=True,
    )
    scores = fewtrode.evaluate(strict, test)
    assert "none" in decided
    assert scores["accuracy"] == pytest.approx(metrics.accuracy_score(truth, decided))
    assert scores["balanced_accuracy"] == pytest.approx(
        metrics.recall_score(truth, decided, labels=["left", "right"], average="macro")
    )
    assert scores["kappa"] == pytest.approx(metrics.cohen_kappa_score(truth, decided))
    assert (
        scores["confusion"]
        == metrics.confusion_matrix(truth, decided, labels=["left", "right"]).tolist()
    )
    assert scores["withheld"] == pytest.approx(np.mean([d.label is None for d in decisions]))


def test_wolpaws_rate():
    assert [bits_per_decision(*case) for case in ((1, 4), (0.8, 2), (0.3, 2))] == pytest.approx(
        [2, 0.278, 0], abs=1e-3
    )


def test_delay_and_false_activations_by_hand():
    t = np.arange(1, 13) / 2
    outcome = Outcome(
        "",
        [(0, 2, 0), (2, 4, 1)],
        t,
        decided=np.array([0, 0, 0, 0, 0, 0, 1, 1, 1, -1, 0, 0]),
        probabilities=np.empty((12, 2)),
        span=np.array([-1, 0, 0, 0, -1, 1, 1, 1, -1, -1, -1, -1]),
        resting=t >= 5,
    )
    scores = score([outcome], ["a", "b"], 0.5)
    assert (scores["switching_delay"], scores["false_activations_per_minute"]) == (1.5, 40)
    assert scores["balanced_accuracy"] == pytest.approx(5 / 6)
    assert not scores["above_chance"]  # two spans can prove nothing


def test_the_interval_is_by_span_not_by_decision():
    labels, right = np.arange(40) % 2, np.arange(40) < 28
    decided = np.repeat(np.where(right, labels, 1 - labels), 50)
    spans = [(n, n + 1, label) for n, label in enumerate(labels)]
    outcome = Outcome(
        "",
        spans,
        np.arange(2000) / 50,
        decided,
        np.empty((2000, 2)),
        np.repeat(np.arange(40), 50),
        np.zeros(2000, bool),
    )
    low, high = score([outcome], ["a", "b"], 0.5)["interval"]
    assert (high - low) / 2 == pytest.approx(1.96 * np.sqrt(0.7 * 0.3 / 40), abs=0.02)
