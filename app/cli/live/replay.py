"""`fewtrode replay`."""

from typing import Annotated

from typer import Option

from fewtrode.cli import options as o
from fewtrode.cli.terminal import until_stopped


def replay(
    file: o.File,
    name: Annotated[
        str | None, Option("--name", metavar="NAME", help="The stream's name. Default: the file's.")
    ] = None,
    speed: o.Speed = 1.0,
    loop: Annotated[bool, Option("--loop", help="Start again at the end.")] = False,
    chunk: o.Chunk = None,
    pick: Annotated[
        str | None, Option(metavar="A,B,...", help="Only these channels, in this order.")
    ] = None,
    fault: o.Faults = None,
    seed: o.Seed = 0,
    local: o.Local = False,
    rate: o.Rate = None,
    unit: o.Unit = None,
    channel_names: o.ChannelNames = None,
    stream: o.XdfStream = None,
    markers: o.Markers = None,
) -> None:
    """Play a recording over LSL, once a consumer connects."""
    with until_stopped():
        from fewtrode.recordings.reading import read
        from fewtrode.recordings.recording import ReadOptions
        from fewtrode.runtime.lsl.network import configure
        from fewtrode.simulators import sources
        from fewtrode.simulators.faults import parse_fault

        configure(local=local)
        playing = sources.Playing(
            name or file.stem, speed, chunk, list(map(parse_fault, fault or [])), seed or 0
        )
        recording = read(
            file, ReadOptions(**o.input_flags(rate, unit, channel_names, stream, markers))
        )
        sources.replay(
            sources.picked(recording, o.names(pick)) if pick else recording, playing, loop=loop
        )
