"""Results in words, the same in the terminal and in reports."""

from typing import Any

from fewtrode.runtime.errors import listing
from fewtrode.runtime.model import Model

AT_CHANCE = "THIS CANNOT BE TOLD FROM CHANCE. Do not let this model drive a device."


def _range(scores: dict[str, Any]) -> str:
    low, high = scores["interval"]
    return f"95% interval {low:.0%} to {high:.0%}; chance is {scores['chance']:.0%}"


def forecast_sentence(model: Model) -> str:
    forecast = model.about.get("forecast", {})
    if model.expected_accuracy is None:
        why = "the budget ran out first" if forecast.get("cut_short") else "no folds were held out"
        return f"There is no forecast of accuracy: {why}."
    sentence = f"Expect {model.expected_accuracy:.0%} balanced accuracy ({_range(forecast)})."
    if forecast["cut_short"]:
        folds = f"{forecast['folds']} of {forecast['planned_folds']} folds"
        sentence += f" The budget cut this estimate short ({folds}, with shortened searches)."
    return sentence


def score_sentence(scores: dict[str, Any], *, table: bool) -> str:
    balanced = f"{scores['balanced_accuracy']:.1%} balanced accuracy ({_range(scores)})."
    return f"{scores['accuracy']:.1%} accuracy over all blocks; {balanced}" if table else balanced


def origin(model: Model) -> str:
    files = listing((entry["name"] for entry in model.about.get("inputs", [])), 6)
    return (
        f"Classes {listing(model.classes)}; {model.n_features} features at {model.rate:g} Hz; "
        f"calibrated with {model.about.get('preset')} on {files}."
    )


def figures(scores: dict[str, Any]) -> list[tuple[str, str]]:
    delay, false = scores["switching_delay"], scores["false_activations_per_minute"]
    return [
        (
            "accuracy",
            f"{scores['accuracy']:.1%} of {scores['n_decisions']} decisions in {scores['n_spans']} "
            "spans",
        ),
        ("kappa", f"{scores['kappa']:.2f}"),
        ("p against chance", f"{scores['p_value']:.3g}"),
        ("information rate", f"{scores['bits_per_minute']:.1f} bits a minute, at most"),
        ("switching delay", "no switch" if delay is None else f"{delay:.1f} s (median)"),
        (
            "false activations",
            "no rest to judge by" if false is None else f"{false:.1f} a minute of rest",
        ),
        ("withheld", f"{scores['withheld']:.1%} of decisions"),
    ]


def _test(result: dict[str, Any]) -> str:
    return "no test" if result["test"] is None else f"{result['test']} p={result['p_value']:.2g}"


def comparison_tables(summary: dict[str, Any]) -> list[tuple[str, str, list[str], list[list[str]]]]:
    """The title, note, header and rows of each."""
    presets = summary["presets"]
    baselines = [kind for kind in ("all", "random") if kind in presets[0]]
    rows = [
        [
            p["name"],
            f"{p['accuracy']:.1%}",
            f"{p['electrodes']:.1f}",
            f"{p['features']:.0f}",
            f"{p['seconds']:.1f}" + "*" * p["cut_short"],
            *(f"{p[kind]['accuracy']:.1%} ({_test(p[kind])})" for kind in baselines),
        ]
        for p in presets
    ]
    titles = ["all channels", "random, same size"][: len(baselines)]
    note = "Seconds are for one fit." + " * The budget cut the search short." * any(
        p["cut_short"] for p in presets
    )
    pairs = [
        [p["first"], p["second"], f"{100 * p['difference']:+.1f}", _test(p)]
        for p in summary["pairs"]
    ]
    shared = [
        [p["name"], f"{p['unified']['accuracy']:.1%}", listing(p["unified"]["selection"])]
        for p in presets
        if "unified" in p
    ]
    tables = [
        (
            "Presets",
            note,
            ["preset", "accuracy", "electrodes", "features", "seconds", *titles],
            rows,
        ),
        (
            "Pairs",
            "Paired tests, not corrected for their number.",
            ["first", "second", "points", "test"],
            pairs,
        ),
        (
            "Unified selection",
            "What the most people share, with a classifier for each.",
            ["preset", "accuracy", "selection"],
            shared,
        ),
    ]
    return [table for table in tables if table[3]]
