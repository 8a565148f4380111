"""Results in words, the same in the terminal and in reports."""

from typing import Any

from fewtrode.runtime.base.errors import listing
from fewtrode.runtime.model.model import Model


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
