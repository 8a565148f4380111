"""The two screens that can show cues."""

import json
import os
import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import pylsl
from rich.align import Align
from rich.columns import Columns
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from fewtrode.experiment.protocol import word_for
from fewtrode.runtime.base.errors import log, printable
from fewtrode.runtime.outputs.dashboard import quality_chips
from fewtrode.runtime.outputs.web.head import places

_TRACK = 40  # characters


@dataclass(frozen=True)
class Field:
    """Training's targets and cursor. Places are within the unit circle, with up as +1j."""

    targets: dict[str, complex]
    cued: str | None = None
    cursor: complex = 0j
    reached: str | None = None
    moving: float = 0.0  # seconds in which the cursor should get there
    alert: str = ""


class Screen(Protocol):
    started: threading.Event

    def check(self, quality: dict[str, str], advice: str, *, ready: bool) -> None: ...

    def show(
        self, word: str, progress: str, *, warn: bool = False, field: Field | None = None
    ) -> None: ...

    def steer(self, field: Field) -> None:
        """Redraw the field under the word that is showing."""

    def finish(self, lines: Sequence[str]) -> None: ...

    def drawn(self) -> float | None:
        """The LSL time at which the last word appeared, once it has."""

    def close(self) -> None: ...


def _as_json(field: Field) -> dict[str, Any]:
    targets = [
        {"name": name, "word": word_for(name), "place": [way.real, way.imag]}
        for name, way in field.targets.items()
    ]
    return vars(field) | {"targets": targets, "cursor": [field.cursor.real, field.cursor.imag]}


def _as_text(field: Field) -> list[Text]:
    """Two targets face each other along a line. More get a line each, from the middle outwards."""

    def target(name: str, width: int = 0) -> tuple[str, str]:
        style = "bold reverse" if name == field.cued else "dim"
        return f" {printable(word_for(name)):<{width}} ", style + " green" * (name == field.reached)

    def track(share: float) -> str:
        at = round(_TRACK * share)
        return f" {'·' * at}●{'·' * (_TRACK - at)} "

    if len(field.targets) == 2:
        left, right = sorted(field.targets, key=lambda name: field.targets[name].real)
        rows = [Text.assemble(target(left), track((field.cursor.real + 1) / 2), target(right))]
    else:
        width = max(len(printable(word_for(name))) for name in field.targets)
        rows = [
            Text.assemble(track(max((field.cursor / way).real, 0)), target(name, width))
            for name, way in field.targets.items()
        ]
    return [Text(), *rows, Text(f"\n{printable(field.alert)}", "bold yellow")]


class BrowserScreen:
    def __init__(self, port: int) -> None:
        from fewtrode.runtime.outputs.web.server import Server

        self.started = threading.Event()
        self._number = 0
        self._showing: dict[str, Any] = {}
        self._drawn: tuple[str, float] = ("", 0.0)
        self._server = Server(port, {"/": "cues.html"}, ["/cues"], self._hear)
        self.url = self._server.url

    def _hear(self, message: str) -> None:
        if message == "start":
            self.started.set()
        elif message == f"drawn {self._number}" != self._drawn[0]:
            self._drawn = (message, pylsl.local_clock())

    def check(self, quality: dict[str, str], advice: str, *, ready: bool) -> None:
        screen = {
            "quality": quality,
            "places": places(list(quality)),
            "advice": advice,
            "ready": ready,
        }
        self._server.send("/cues", json.dumps(screen), remember=True)

    def show(
        self, word: str, progress: str, *, warn: bool = False, field: Field | None = None
    ) -> None:
        self._number += 1
        self._showing = {"word": word, "progress": progress, "warn": warn, "number": self._number}
        self._send(field=field and _as_json(field))

    def steer(self, field: Field) -> None:
        self._send(field=_as_json(field))

    def finish(self, lines: Sequence[str]) -> None:
        self._showing = {"word": "Done", "progress": "You can close this page.", "last": True}
        self._send(lines=lines)

    def _send(self, **more: object) -> None:
        self._server.send("/cues", json.dumps(self._showing | more), remember=True)

    def drawn(self) -> float | None:
        return self._drawn[1] if self._drawn[0] == f"drawn {self._number}" else None

    def close(self) -> None:
        self._server.close()


class TerminalScreen:
    """Full screen on a terminal, and plain lines anywhere else."""

    def __init__(self) -> None:
        self.started = threading.Event()
        self._console = Console()
        self._live = Live(console=self._console, screen=True, auto_refresh=False)
        self._drawn = 0.0
        self._advice = self._alert = ""
        self._above: list[Text] = []
        if sys.stdin and sys.stdin.isatty():
            threading.Thread(target=self._await_enter, daemon=True).start()
        else:
            self.started.set()  # there is nobody to press Enter

    def _await_enter(self) -> None:
        os.read(sys.stdin.fileno(), 1024)  # not input(), whose lock would hang the exit
        self.started.set()

    def _draw(self, *rows: Text | Columns) -> None:
        self._live.start()
        centred = Group(*(Align.center(row) for row in rows))
        self._live.update(
            Align.center(centred, vertical="middle", height=self._console.height), refresh=True
        )

    def check(self, quality: dict[str, str], advice: str, *, ready: bool) -> None:
        if self._console.is_terminal:
            chips = quality_chips(quality)
            prompt = Text("Press Enter to start." * ready, "bold")
            self._draw(
                Text("Signal check\n", "bold"), chips, Text(f"\n{printable(advice)}\n"), prompt
            )
        elif quality and advice != self._advice:
            log.info("Signal check: %s", advice)
        self._advice = advice

    def show(
        self, word: str, progress: str, *, warn: bool = False, field: Field | None = None
    ) -> None:
        word = printable(word)
        if self._console.is_terminal:
            blank = " " * (Text(word).cell_len + 16)
            style = "bold black on yellow" if warn else "bold" if word == "+" else "bold reverse"
            self._above = [
                Text(f"{blank}\n{' ' * 8}{word}{' ' * 8}\n{blank}", style),
                Text(f"\n{progress}", "dim"),
            ]
            self._draw(*self._above, *(_as_text(field) if field else []))
        else:
            print(f"{progress}: {word}" if progress else word, flush=True)
        self._drawn = pylsl.local_clock()

    def steer(self, field: Field) -> None:
        if self._console.is_terminal:
            self._draw(*self._above, *_as_text(field))
        elif field.alert and field.alert != self._alert:
            log.info("%s", field.alert)
        self._alert = field.alert

    def finish(self, lines: Sequence[str]) -> None:
        self.show("Done", "")  # the command prints the lines, where they stay

    def drawn(self) -> float | None:
        return self._drawn

    def close(self) -> None:
        self._live.stop()
