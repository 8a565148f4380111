import json
import pickle

import pytest
from support import cli, run

from fewtrode import FewtrodeError
from fewtrode.calibration.comparison import jobs
from fewtrode.calibration.comparison.comparison import Comparison, Plan
from fewtrode.calibration.comparison.people import Files
from fewtrode.calibration.config import load_config
from fewtrode.recordings.writing import write

PLAN = Plan(last_only=True, random_draws=0, unify=False)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FEWTRODE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def fits(monkeypatch):
    """Grows by one for each trial that is really run."""
    calls, trial_of = [], jobs.trial_of
    monkeypatch.setattr(jobs, "trial_of", lambda *given: calls.append(1) or trial_of(*given))
    return calls


def person(seed):
    return lambda: [run(seed, 48), run(seed + 1, 48)]


def compared(people, progress=lambda stage, done: None, plan=PLAN, **flags):
    config = load_config("psd", {"search": {"max_channels": 2}, "jobs": 1} | flags)
    summary = Comparison(people, [config], plan).run(progress)
    del summary["presets"][0]["seconds"]
    return summary


def interrupted(people, **flags):
    def stop(stage, done):
        if done > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compared(people, stop, **flags)


def test_an_interrupted_cohort_resumes_and_leaves_nothing_behind(fits, cache):
    people = {"a": person(1), "b": person(11), "c": person(21)}
    interrupted(people)
    assert len(fits) == 2
    resumed = compared(people)
    assert len(fits) == 3
    assert not list(cache.iterdir())
    assert resumed == compared(people)


@pytest.mark.parametrize("change", ["data", "seed", "damage"])
def test_what_was_kept_is_not_used_for_other_data_or_settings(fits, cache, change):
    people = {"a": person(1), "b": person(11), "c": person(21)}
    interrupted(people)
    if change == "damage":
        for path, junk in zip(cache.iterdir(), ('{"data": "', "[1]"), strict=True):
            path.write_text(junk)
    elif change == "data":
        people |= {"a": person(11), "b": person(1)}
    compared(people, seed=int(change == "seed"))
    assert len(fits) == 5


def test_an_unreadable_person_is_left_out_and_named(tmp_path, caplog):
    (tmp_path / "bad.edf").write_text("not a recording")
    people, bad = {"a": person(1), "b": person(11)}, {"bad": Files([tmp_path / "bad.edf"])}
    summary = compared(bad | people)
    assert "bad.edf" in summary["skipped"]["bad"]
    assert "Left out bad" in caplog.text
    assert summary | {"skipped": {}} == compared(people)
    with pytest.raises(FewtrodeError, match=r"bad, psd: .*bad\.edf"):
        compared(bad)


def test_other_files_at_the_same_path_are_not_read(tmp_path):
    write(run(1, 12), tmp_path / "a.fif")
    sent = pickle.loads(pickle.dumps(Files([tmp_path / "a.fif"])))
    assert sent()[0].channels == run(1, 12).channels
    (tmp_path / "a.fif").unlink()
    write(run(2, 12), tmp_path / "a.fif")
    with pytest.raises(FewtrodeError, match="changed during the comparison"):
        sent()


def test_the_command_crosses_searches_and_shares_one_persons_folds_out(tmp_path):
    for seed in (1, 2):
        write(run(seed, 48), tmp_path / f"{seed}.fif")
    flags = ["--search", "gnmm,fuzzy-gmdh", "--max-channels", 2, "--random", 0, "--json"]
    labels = ["--label", "left", "--label", "right"]
    done = cli("compare", *sorted(tmp_path.glob("*.fif")), *labels, *flags, "--jobs", 2)
    summary = json.loads(done.stdout)
    assert [p["name"] for p in summary["presets"]] == ["default+gnmm", "default+fuzzy-gmdh"]
    assert summary["folds"] == {"person": 2}
    assert min(p["accuracy"] for p in summary["presets"]) > 0.8
