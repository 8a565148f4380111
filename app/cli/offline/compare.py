"""`fewtrode compare`."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fewtrode.cli import options as o
from fewtrode.cli.terminal import progress_bars, say, say_json, say_table, tell
from fewtrode.runtime.base.errors import listing, log


def compare(
    files: Annotated[
        list[Path] | None,
        Argument(metavar="FILE...", help="Recordings. Names such as sub-02 or S001R03 say whose."),
    ] = None,
    person: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=FILES",
            help="One person's files, as quoted patterns between commas. Repeats.",
        ),
    ] = None,
    config: Annotated[
        list[str] | None,
        Option(
            metavar="PRESET_OR_TOML",
            help="Repeats, or takes commas. Default: every preset that suits the files.",
        ),
    ] = None,
    search: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="A search to put in each config, or in the default. Repeats, or takes commas.",
        ),
    ] = None,
    label: o.Label = None,
    duration: o.Duration = None,
    end: o.End = None,
    max_channels: o.MaxChannels = None,
    max_features: o.MaxFeatures = None,
    folds: Annotated[int, Option(metavar="N", help="At most this many folds a person.")] = 5,
    last: Annotated[bool, Option("--last", help="Test on each person's last fold only.")] = False,
    random: Annotated[
        int, Option(metavar="N", help="Random subsets to draw; 0 skips both baselines.")
    ] = 5,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
    budget: Annotated[float | None, Option(metavar="S", help="Seconds for each search.")] = None,
    scheduler: o.Scheduler = None,
    json: o.Json = False,
    report: o.Report = None,
    rate: o.Rate = None,
    unit: o.Unit = None,
    channel_names: o.ChannelNames = None,
    stream: o.XdfStream = None,
    markers: o.Markers = None,
) -> None:
    """Run several presets over one or many people, on the same folds."""
    from fewtrode.calibration.comparison.comparison import Comparison, Plan
    from fewtrode.calibration.comparison.entrants import configs_of
    from fewtrode.calibration.comparison.people import Files, group
    from fewtrode.calibration.config import load_config
    from fewtrode.recordings.labels.spans import parse_labels
    from fewtrode.reports.tables import comparison_tables
    from fewtrode.runtime.base.files import write_text

    people = group(files or [], person or [])
    o.check_outputs([report], [path for paths in people.values() for path in paths])
    flags = {
        "labels": {"labels": parse_labels(label or []), "duration": duration, "end": end},
        "search": {"max_channels": max_channels, "max_features": max_features},
        "input": o.input_flags(rate, unit, channel_names, stream, markers),
        "seed": seed,
        "jobs": jobs,
        "budget": budget,
        "scheduler": scheduler,
    }
    sources, searches = list(o.names(*config or [])), o.names(*search or [])
    options = load_config(sources[0] if sources else None, flags).input
    loaders = {name: Files(paths, options) for name, paths in people.items()}
    configs = configs_of(sources, searches, flags, loaders.values())
    whose = listing(f"{name} ({len(paths)} files)" for name, paths in people.items())
    tell(f"Comparing {listing(c.name for c in configs)} on {whose}.")
    log.setLevel(logging.WARNING)  # each preset would repeat which channels are left out
    with progress_bars() as progress:
        summary = Comparison(loaders, configs, Plan(folds, last, random)).run(progress)
    if report:
        from fewtrode.reports.documents import comparison_report

        write_text(report, comparison_report(summary))
    if json:
        say_json(summary)
        return
    for title, note, header, rows in comparison_tables(summary):
        say(f"{title}. {note}")
        say_table(header, rows)
        say()
