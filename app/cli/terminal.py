"""Results to stdout; progress and warnings to stderr. Users' text is never markup."""

import io
import json
import logging
import os
import shlex
import signal
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from fewtrode.runtime.base.errors import log, printable


def say(line: str = "") -> None:
    print(printable(line), flush=True)


def tell(line: str) -> None:
    with suppress(OSError):  # a closed stderr must not stop a decoder
        print(printable(line), file=sys.stderr, flush=True)


def say_json(value: Any) -> None:
    print(json.dumps(value))


def say_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    cells = [
        [printable(str(cell)) for cell in row] for row in ([header] if header else []) + list(rows)
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        say("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def command(*words: object) -> str:
    return shlex.join(["fewtrode", *map(str, words)])


class _Handler(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno < logging.WARNING:
            tell(message)
        elif message not in self._warned:
            self._warned.add(message)
            tell(f"Warning: {message}")


def start_logging() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    log.handlers, log.propagate = [_Handler()], False
    log.setLevel(logging.INFO)


@contextmanager
def progress_bars() -> Iterator[Callable[[str, float], None]]:
    """A bar for each stage on a terminal, and a line as each begins anywhere else."""
    from rich.console import Console
    from rich.progress import Progress, TaskID, TimeElapsedColumn

    console, stages = Console(stderr=True, soft_wrap=True), dict[str, TaskID]()
    columns = (*Progress.get_default_columns()[:-1], TimeElapsedColumn())
    bars = Progress(*columns, console=console, transient=True, redirect_stdout=False)

    def update(stage: str, done: float) -> None:
        if stage not in stages:
            stages[stage] = bars.add_task(stage, total=1)
            if not console.is_terminal:
                tell(f"{stage}...")
        bars.update(stages[stage], completed=done)

    if console.is_terminal:
        with bars:
            yield update
    else:
        yield update


@contextmanager
def until_stopped() -> Iterator[None]:
    """For a live command, Ctrl-C and a plain kill are the usual way to finish."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield


def offer_page(url: str) -> None:
    tell(f"Open {url} in a browser.")
    graphical = sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys()
    if sys.stderr.isatty() and graphical:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
