"""`fewtrode simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fewtrode.cli import options as o
from fewtrode.cli.terminal import command, say, until_stopped
from fewtrode.runtime.base.errors import listing, require

FILE_SECONDS = 240.0


def simulate(
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write a .fif, .xdf or .edf file, and do not stream.",
        ),
    ] = None,
    kind: Annotated[
        str, Option(metavar="eeg|ecog", help="A cap at 250 Hz, or an 8 x 8 grid at 1000 Hz.")
    ] = "eeg",
    classes: Annotated[str, Option(metavar="A,B,...", help="What the person does.")] = "left,right",
    seconds: o.Seconds = None,
    channels: Annotated[int | None, Option(metavar="N", min=1, help="How many electrodes.")] = None,
    rate: o.Rate = None,
    effect: Annotated[
        float, Option(metavar="X", help="How strong the person's signal is, from 0 to below 1.")
    ] = 0.25,
    follow: Annotated[
        bool, Option("--follow", help="Do what cue markers say, such as those of `record`.")
    ] = False,
    seed: o.Seed = 0,
    name: Annotated[str, Option("--name", metavar="NAME", help="The stream's name.")] = "simulated",
    speed: o.Speed = 1.0,
    chunk: o.Chunk = None,
    fault: o.Faults = None,
    local: o.Local = False,
) -> None:
    """Be an amplifier with a synthetic person under it."""
    from fewtrode.recordings import writing
    from fewtrode.runtime.base.limits import check_signal
    from fewtrode.runtime.lsl.network import configure
    from fewtrode.simulators import sources
    from fewtrode.simulators.faults import parse_fault
    from fewtrode.simulators.packets import simulate_recording
    from fewtrode.simulators.person import Person, Subject

    require(kind in ("eeg", "ecog"), f"--kind is eeg or ecog, not {kind!r}")
    subject = Subject("ecog" if kind == "ecog" else "eeg", o.names(classes), channels, rate, effect)
    playing = sources.Playing(name, speed, chunk, list(map(parse_fault, fault or [])), seed or 0)
    person = Person(subject, playing.seed)
    sites = listing(f"{site} ({label})" for label, site in person.planted.items())
    planted = f"Informative electrodes: {sites}."
    if output is None:
        configure(local=local)
        say(planted)
        with until_stopped():
            sources.simulate(person, playing, seconds, follow=follow)
        return
    seconds = seconds or FILE_SECONDS
    require(seconds >= 1, "--seconds must be at least 1 for a file")
    check_signal(len(person.channels), person.rate, round(seconds * person.rate))
    writing.check(output)
    writing.write(
        sources.damaged(simulate_recording(subject, seconds, playing.seed), playing), output
    )
    say(planted)
    labels = (
        [word for label in subject.classes for word in ("--label", label)]
        if output.suffix.lower() == ".edf"
        else []
    )
    say(f"Next: {command('calibrate', output, *labels, '-o', output.with_suffix('.fewtrode'))}")
