"""The two screens that can show cues."""

import json
import os
import sys
import threading
from typing import Protocol

import pylsl
from rich.align import Align
from rich.columns import Columns
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from fewtrode.runtime.base.errors import log, printable
from fewtrode.runtime.outputs.dashboard import quality_chips
from fewtrode.runtime.outputs.web.head import places


class Screen(Protocol):
    started: threading.Event

    def check(self, quality: dict[str, str], advice: str, *, ready: bool) -> None: ...

    def show(self, word: str, progress: str, *, warn: bool = False, last: bool = False) -> None: ...

    def drawn(self) -> float | None:
        """The LSL time at which the last word appeared, once it has."""

    def close(self) -> None: ...


class BrowserScreen:
    def __init__(self, port: int) -> None:
        from fewtrode.runtime.outputs.web.server import Server

        self.started = threading.Event()
        self._number = 0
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

    def show(self, word: str, progress: str, *, warn: bool = False, last: bool = False) -> None:
        self._number += 1
        screen = {
            "word": word,
            "progress": progress,
            "warn": warn,
            "last": last,
            "number": self._number,
        }
        self._server.send("/cues", json.dumps(screen), remember=True)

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
        self._advice = ""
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

    def show(self, word: str, progress: str, *, warn: bool = False, last: bool = False) -> None:
        word = printable(word)
        if self._console.is_terminal:
            blank = " " * (Text(word).cell_len + 16)
            style = "bold black on yellow" if warn else "bold" if word == "+" else "bold reverse"
            self._draw(
                Text(f"{blank}\n{' ' * 8}{word}{' ' * 8}\n{blank}", style),
                Text(f"\n{progress}", "dim"),
            )
        else:
            print(f"{progress}: {word}", flush=True)
        self._drawn = pylsl.local_clock()

    def drawn(self) -> float | None:
        return self._drawn

    def close(self) -> None:
        self._live.stop()
