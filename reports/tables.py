"""The tables of a comparison, the same in the terminal and in its report."""

from typing import Any

from fewtrode.runtime.base.errors import listing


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
        (
            "Left out",
            "These people count in no figure.",
            ["person", "why"],
            [list(each) for each in summary["skipped"].items()],
        ),
    ]
    return [table for table in tables if table[3]]
