from itertools import combinations

import numpy as np
import pytest
from support import NO_FORECAST, PLANTED, SMALL, copy, noise, run

import fewtrode
from fewtrode.calibration.config import load_config
from fewtrode.calibration.parallel import workers
from fewtrode.calibration.search.estimates import estimate, expected_errors
from fewtrode.calibration.study import prepare
from fewtrode.simulators.person import Subject

PUBLISHED = ["fuzzy-gmdh", "tree-eda", "nsga2-filter", "gnmm", "wavelet-forest"]
SUBSETS = [(0,), (0, 1), *combinations(range(2, 7), 3)]


def estimated(preset, recordings):
    dataset = prepare(recordings, load_config(preset)).dataset
    return estimate(dataset, np.arange(len(dataset.label)), 600)


@pytest.mark.parametrize("gap", [0, 1, 2])
def test_the_formula_gives_the_error_that_the_classifier_makes_on_new_windows(gap):
    classes, shift = np.arange(30) % 2, gap * np.eye(40)[0]
    spans = 0.6 * noise(400, 30, 40) + np.outer(classes, shift)
    first, second = (spans[:, classes == c].mean(1) for c in (0, 1))
    truth = np.arange(1000) % 2
    windows = noise(1000, 40, seed=1) + np.outer(truth, shift)
    scores = (second - first) @ windows.T - np.vecdot(second - first, first + second)[:, None] / 2
    made = np.mean((scores > 0) != truth)
    assert expected_errors(spans, classes).mean() == pytest.approx(made, abs=0.015)


@pytest.mark.parametrize("preset", ["default", *PUBLISHED])
def test_planted_electrodes_score_best_and_a_population_as_its_members(preset):
    objective = estimated(preset, [run(1), run(2)])
    errors = objective.many(SUBSETS)
    assert SUBSETS[np.argmin(errors)] == (0, 1)
    assert errors == pytest.approx([objective(None, subset) for subset in SUBSETS], abs=1e-6)


@pytest.mark.parametrize("preset", ["default", "gnmm", "wavelet-forest"])
def test_without_a_signal_electrodes_are_no_better_than_chance(preset):
    errors = [
        estimated(preset, [run(seed, effect=0), run(seed + 1, effect=0)])(None, (0, 1, 2, 3))
        for seed in (1, 3, 5)
    ]
    assert np.mean(errors) == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("preset", ["default", "gnmm"])
def test_a_bridged_pair_is_worth_one_electrode(preset):
    runs = [copy(run(1)), copy(run(2))]
    for each in runs:
        each.data[:, 2] = each.data[:, 0] + 1e-4 * noise(len(each.data))
    one, bridged = estimated(preset, runs).many([(0,), (0, 2)])
    assert bridged == pytest.approx(one, abs=0.03)


@pytest.mark.parametrize("search", [*PUBLISHED, "memetic", "swarm", "ants", "backward"])
def test_each_search_finds_a_realistic_signal_with_the_defaults_other_parts(search):
    runs = [run(seed, 120, 16, effect=Subject.effect) for seed in (1, 2)]
    shorter = {"generations": 15} if search in ("nsga2-filter", "tree-eda") else {}
    config = {"search": {"method": search, **shorter}, **NO_FORECAST}
    model = fewtrode.calibrate(runs, config=config, max_channels=4, jobs=1)
    assert set(model.electrodes) >= PLANTED
    assert len(model.electrodes) <= 4
    assert (model.features.kind, model.rule.kind) == ("covariance", "evidence")


@pytest.mark.parametrize("preset", ["nsga2-filter", "tree-eda", "wavelet-forest"])
def test_a_seed_gives_one_model_on_any_number_of_cores(preset, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "WORTH_THREADS", 0)
    config = {"preset": preset, **SMALL[preset], **NO_FORECAST}
    for jobs in (1, 2):
        fewtrode.calibrate(run(1), config=config, jobs=jobs).save(tmp_path / str(jobs))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()


def test_ten_electrodes_are_the_limit_unless_more_are_allowed_or_required():
    def sizes(**settings):
        config = {"preset": "wavelet-forest", **SMALL["wavelet-forest"], **NO_FORECAST}
        config["search"] = config["search"] | settings.pop("search", {})
        model = fewtrode.calibrate(run(1, 72, 16), config=config | settings, jobs=1)
        return [point["size"] for point in model.summary()["search"]["trade_off"]]

    assert max(sizes()) == 10
    assert max(sizes(search={"max_channels": 14})) == 14
    assert sizes(channels={"require": run(1, 72, 16).channels[:12]}) == [12]
