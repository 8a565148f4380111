"""`fewtrode inspect`."""

from fewtrode.cli import options as o
from fewtrode.cli.terminal import say, say_json, say_table
from fewtrode.runtime.base.errors import listing


def inspect(
    file: o.File,
    json: o.Json = False,
    rate: o.Rate = None,
    unit: o.Unit = None,
    channel_names: o.ChannelNames = None,
    stream: o.XdfStream = None,
    markers: o.Markers = None,
) -> None:
    """Show a recording's rate, channels and markers."""
    from fewtrode.recordings.reading import read
    from fewtrode.recordings.recording import ReadOptions

    recording = read(file, ReadOptions(**o.input_flags(rate, unit, channel_names, stream, markers)))
    summary = recording.summary()
    if json:
        say_json(summary)
        return
    rows = [
        ("rate", f"{recording.rate:g} Hz"),
        ("length", f"{recording.seconds:.1f} s, {len(recording.data)} samples"),
        ("channels", f"{len(recording.channels)}: {listing(recording.channels, 64)}"),
        ("not signal", listing(recording.auxiliary, 8)),
        (
            "classes",
            listing(recording.classes)
            if recording.classes
            else "choose them from the markers with --label MARKER=CLASS",
        ),
    ]
    say_table([], rows)
    say()
    say_table(
        ["count", "marker"],
        [(count, text[:100]) for text, count in summary["markers"].items()] or [("0", "none")],
    )
