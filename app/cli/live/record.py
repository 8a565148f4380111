"""`fewtrode record`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fewtrode.cli import options as o
from fewtrode.cli.terminal import command, offer_page, say, until_stopped


def record(
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE.xdf", help="The recording to make.")
    ],
    classes: Annotated[str, Option(metavar="A,B,...", help="What to cue.")] = "left,right",
    trials: Annotated[int, Option(metavar="N", help="Cues of each class.")] = 20,
    cue_seconds: Annotated[float, Option(metavar="S", help="How long a cue stays.")] = 4.0,
    pause_seconds: Annotated[float, Option(metavar="S", help="The mean pause between cues.")] = 3.0,
    terminal: Annotated[
        bool, Option("--terminal", help="Show the cues here, not in a browser.")
    ] = False,
    yes: Annotated[bool, Option("--yes", help="Start as soon as the signal check allows.")] = False,
    port: o.Port = 8765,
    seed: o.Seed = None,
    stream: o.LiveStream = None,
    local: o.Local = False,
    rate: o.Rate = None,
    unit: o.Unit = None,
    channel_names: o.ChannelNames = None,
    markers: Annotated[
        str | None,
        Option(metavar="NAME", help="Show no cues, but take them from this stream or channel."),
    ] = None,
) -> None:
    """Show cues, and save the signal with its labels."""
    from fewtrode.experiment.cued_session import CuedSession, Protocol
    from fewtrode.experiment.screens import BrowserScreen, TerminalScreen
    from fewtrode.recordings.formats.xdf_writer import check_new_recording
    from fewtrode.recordings.recording import marker_text
    from fewtrode.runtime.lsl.network import configure
    from fewtrode.runtime.lsl.streams import StreamOptions

    configure(local=local)
    check_new_recording(output)
    cued = tuple(marker_text(name) for name in o.names(classes) if name)
    protocol = Protocol(cued, trials, cue_seconds, pause_seconds, seed)
    screen = TerminalScreen() if terminal else BrowserScreen(port)
    if isinstance(screen, BrowserScreen):
        offer_page(screen.url)
    if yes:
        screen.started.set()
    session = CuedSession(
        output, protocol, StreamOptions(stream, rate, unit, o.names(channel_names), markers), screen
    )
    try:
        with until_stopped():
            session.run()
    finally:
        screen.close()
    if not output.exists():
        say("Nothing was recorded.")
        return
    if markers:
        say(f"Saved {output}.")
        say(f"Next: {command('inspect', output, '--markers', markers)}")
        return
    if session.completed < 2 * len(cued):
        say(f"Saved {session.completed} trials to {output}, which is too few to calibrate on.")
        return
    say(f"Saved {session.completed} trials to {output}. A second run makes the forecast surer.")
    model, report = output.with_suffix(".fewtrode"), output.with_suffix(".html")
    say(f"Next: {command('calibrate', output, '-o', model, '--report', report)}")
