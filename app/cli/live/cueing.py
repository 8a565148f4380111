"""What `record` and `train` share: their flags and their screen."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fewtrode.cli.terminal import offer_page

if TYPE_CHECKING:
    from fewtrode.experiment.screens import Screen

Output = Annotated[
    Path, Option("--output", "-o", metavar="FILE.xdf", help="The recording to make.")
]
Trials = Annotated[int, Option(metavar="N", help="Cues of each class.")]
CueSeconds = Annotated[float, Option(metavar="S", help="How long a cue stays.")]
PauseSeconds = Annotated[float, Option(metavar="S", help="The mean pause between cues.")]
Rest = Annotated[
    float, Option(metavar="S", help="Add this much rest, in stretches among the cues.")
]
Terminal = Annotated[bool, Option("--terminal", help="Show the cues here, not in a browser.")]
Yes = Annotated[bool, Option("--yes", help="Start as soon as the signal check allows.")]


@contextmanager
def screen(port: int, *, terminal: bool, yes: bool) -> Iterator["Screen"]:
    from fewtrode.experiment.screens import BrowserScreen, TerminalScreen

    opened = TerminalScreen() if terminal else BrowserScreen(port)
    with closing(opened):
        if isinstance(opened, BrowserScreen):
            offer_page(opened.url)
        if yes:
            opened.started.set()
        yield opened
