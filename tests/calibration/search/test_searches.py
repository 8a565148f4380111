from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from support import NO_FORECAST, PLANTED, SMALL, quick_model, run, table_run

import fewtrode
from fewtrode.calibration.config import load_config
from fewtrode.calibration.scoring.folds import inner_folds
from fewtrode.calibration.search import SEARCHES
from fewtrode.calibration.search.objectives import CrossValidated, CspLda, subset_objective
from fewtrode.calibration.search.problem import Problem
from fewtrode.calibration.search.published.gnmm import adapted
from fewtrode.calibration.search.published.ranking import (
    fuzzy_criterion,
    gmdh,
)
from fewtrode.calibration.search.published.tree_eda import chow_liu, joint_frequencies, sample
from fewtrode.calibration.study import prepare
from fewtrode.calibration.trainers import TRAINERS, Examples
from fewtrode.calibration.trainers.fuzzy import RuleSet

WRAPPERS = ["backward", "tree-eda", "gnmm", "genetic", "memetic", "swarm", "ants"]
BEST = (2, 9, 17)


def solved(method, error, count=20, required=(), seed=0, **settings):
    asked = Counter()

    def objective(dataset, subset):
        asked[subset] += 1
        return error(set(subset))

    search = SEARCHES[method](error="misclassified", **settings)
    problem = Problem(
        None, None, None, objective, count, search.max_channels or count, required, seed
    )
    search.run(problem)
    assert max(asked.values()) == 1
    return search.choose(problem), problem.trace


def additive(subset):
    return 0.7 - 0.2 * len(subset & set(BEST)) + 0.01 * len(subset - set(BEST))


@pytest.mark.parametrize("method", WRAPPERS)
def test_a_known_optimum_is_found_with_a_trade_off_and_a_history(method):
    point, trace = solved(method, additive, max_channels=8)
    assert point.channels == BEST
    summary = trace.summary([str(n) for n in range(20)])
    assert len(summary["trade_off"]) > 2
    assert summary["history"][-1][1] == pytest.approx(0.1)
    assert {"2", "9", "17"} == set(sorted(summary["chosen"], key=summary["chosen"].get)[-3:])


@pytest.mark.parametrize("method", WRAPPERS)
def test_required_channels_limits_and_seeds_hold(method):
    point, trace = solved(method, additive, required=(5,), max_channels=3)
    assert 5 in point.channels
    assert len(set(point.channels) & set(BEST)) == 2
    assert solved(method, additive, required=(5,), max_channels=3)[1].history == trace.history


def test_a_tolerance_takes_the_smallest_that_is_good_enough():
    assert len(solved("backward", additive, tolerance=0.25)[0].channels) == 2


def test_tree_eda_solves_deceptive_pairs_that_independent_sampling_does_not():
    def traps(subset):
        # One of a pair is worse than neither, and both are best.
        pairs = [len(subset & {n, n + 12}) for n in range(12)]
        return 1 - sum((0.04, 0.0, 0.055)[held] for held in pairs)

    def lowest(information, seed):
        problem = Problem(None, None, None, lambda _, subset: traps(set(subset)), 24, 24, seed=seed)
        problem.random_subset = lambda size: problem.subset(
            np.flatnonzero(problem.rng.random(24) < 0.45)
        )
        SEARCHES["tree-eda"](information=information).evolve(problem, 24)
        return min(point.error for point in problem.trace.best.values())

    assert [lowest(0.01, seed) for seed in range(3)] == pytest.approx([traps(set(range(24)))] * 3)
    assert np.mean([lowest(9.0, seed) for seed in range(3)]) > traps(set(range(24))) + 0.02


def test_chow_liu_recovers_a_chain_and_samples_from_it():
    rng = np.random.default_rng(0)
    masks = rng.random((4000, 4)) < 0.5
    masks[:, 2] = masks[:, 0] ^ (rng.random(4000) < 0.1)
    masks[:, 1] = masks[:, 2] ^ (rng.random(4000) < 0.1)
    joint = joint_frequencies(masks)
    assert chow_liu(joint, 0.01) == [(0, -1), (2, 0), (1, 2), (3, -1)]
    np.testing.assert_allclose(
        np.corrcoef(sample(joint, chow_liu(joint, 0.01), 4000, rng).T),
        np.corrcoef(masks.T),
        atol=0.07,
    )


def test_mutation_adapts_as_the_method_says():
    assert [adapted(0.01, ratio) for ratio in (0.05, 1, 10)] == pytest.approx([0.001, 0.01, 0.02])


def test_gmdh_stops_when_the_error_stops_falling():
    seen = []
    gmdh(
        list(range(20)),
        range(20),
        lambda options: seen.append(options) or np.array([additive(set(o)) for o in options]),
    )
    assert len(seen) == 4
    assert seen[-1][0][:3] == list(BEST)


def test_the_fuzzy_criterion_is_intersection_over_union():
    # Triangles from 0 to 20; the second feature's are the same, the first's are half apart.
    boxes = np.array([[[0, 0], [10, 10], [20, 20]], [[10, 0], [20, 10], [30, 20]]], float)
    np.testing.assert_allclose(
        fuzzy_criterion(RuleSet(boxes, np.arange(2), 0, 0.1)), [2.5 / 17.5, 1], atol=0.005
    )


@pytest.mark.parametrize(
    ("subject", "ranking", "count"),
    [(2, [26, 2, 1, 3, 13, 27, 14, 74, 5, 25], 10), (3, [39, 3, 1, 2, 4, 31, 96, 30, 92, 35], 15)],
)
def test_the_statistic_criterion_reproduces_the_papers_table_2(data, subject, ranking, count):
    from fewtrode.recordings.reading import read_all

    config = load_config({"preset": "fuzzy-gmdh", "search": {"criterion": "statistic"}})
    dataset = prepare(
        read_all(sorted(data.glob(f"bci3-v/train_subject{subject}_*"))), config
    ).dataset
    pool = Examples(
        dataset.stats.reshape(-1, 96).astype(float), dataset.label, dataset.file, dataset.span
    )
    found, size = config.search.rank(pool, config.classifier)
    assert ([feature + 1 for feature in found[:10]], size) == (ranking, count)


@pytest.mark.parametrize("criterion", ["statistic", "fuzzy"])
@pytest.mark.parametrize("selection", ["order", "gmdh"])
def test_each_ranking_finds_the_planted_features_of_a_table(criterion, selection):
    config = {
        "preset": "fuzzy-gmdh",
        "search": {"criterion": criterion, "selection": selection},
        **NO_FORECAST,
    }
    model = fewtrode.calibrate(
        [table_run(seed) for seed in (1, 2, 3)], config=config, max_features=2, jobs=1
    )
    assert model.feature_names == ["C3 10Hz", "C4 12Hz"]
    assert [d.t for d in fewtrode.decode(model, table_run(9))] == [n / 2 for n in range(1, 91)]


@pytest.mark.parametrize("preset", SMALL)
def test_each_preset_recovers_the_planted_electrodes(preset):
    model = quick_model(preset)
    assert set(model.electrodes) >= PLANTED
    assert len(model.electrodes) <= 4
    assert fewtrode.evaluate(model, run(9, 120))["balanced_accuracy"] > 0.65


@pytest.mark.parametrize("error", ["estimated", "squared"])
@pytest.mark.parametrize("strategy", ["evolve", "greedy-weight", "greedy-error"])
def test_the_filter_search_finds_the_two_planted_electrodes(strategy, error):
    search = SMALL["nsga2-filter"]["search"] | {"strategy": strategy, "error": error}
    model = fewtrode.calibrate(
        [run(1), run(2)],
        config={"preset": "nsga2-filter", "search": search, **NO_FORECAST},
        max_channels=2,
        jobs=1,
    )
    assert set(model.electrodes) == PLANTED


@pytest.mark.parametrize("family", ["covariance", "psd", "csp", "fourier", "trend", "wavelet"])
@pytest.mark.parametrize("kind", TRAINERS)
def test_any_family_works_with_any_classifier_under_a_channel_search(family, kind):
    methods = [*WRAPPERS[1:], "distance"]
    method = methods[(len(family) + list(TRAINERS).index(kind)) % len(methods)]
    small = {"tree-eda": {"elite": 1, "sizes": 1}, "gnmm": {"runs": 1}}.get(method, {})
    search = (
        {"method": method, "folds": 2, "max_windows": 60}
        | {"error": "estimated" if family in ("psd", "csp") else "misclassified"}
        | small
        | ({} if method == "distance" else {"population": 4, "generations": 1})
    )
    config = {
        "features": {"family": family},
        "search": search,
        "classifier": {"kind": kind}
        | {"forest": {"trees": 10}, "mlp": {"epochs": 8}}.get(kind, {}),
        "channels": {"require": ["C3", "C4"], "exclude": ["P3", "P4", "F3", "F4"]},
        **NO_FORECAST,
    }
    model = fewtrode.calibrate(run(1, 72, 8, effect=0.9), config=config, max_channels=3, jobs=1)
    assert set(model.electrodes) >= PLANTED
    assert fewtrode.evaluate(model, run(9, 96, 8, effect=0.9))["balanced_accuracy"] > 0.6


@pytest.mark.parametrize("classes", [("left", "right"), ("left", "right", "feet")])
def test_csp_from_stored_covariances_equals_the_general_path(classes):
    features = {"family": "csp", "statistics": ["log_power"], "projections": 1}
    study = prepare(
        [run(1, classes=classes)],
        load_config({"features": features, "classifier": {"robust": False}}),
    )
    dataset, trainer = study.dataset, study.config.classifier
    rows, subsets = (
        dataset.labelled(np.arange(len(dataset.label))),
        [(0,), *combinations(range(5), 3)],
    )
    fast = subset_objective(dataset, rows, trainer, 3, 0, squared=True)
    general = CrossValidated(rows, inner_folds(dataset, rows, 3), trainer, 0, True)
    assert isinstance(fast, CspLda)
    np.testing.assert_allclose(
        fast.many(subsets), [general(dataset, subset) for subset in subsets], atol=1e-4
    )
