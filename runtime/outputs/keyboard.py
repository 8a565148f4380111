"""The process that taps keys. It ends when its input does, and never between down and up.

Its argument lists the keys, and it answers `ready` or what is wrong. Then each line of input is a
key and the time by which to tap it. All are JSON.
"""

import json
import re
import signal
import sys
import time
from contextlib import ExitStack
from importlib import import_module
from typing import Any

HOLD_SECONDS = 0.05  # a game that looks once a frame would miss a shorter press
_SPELLINGS = {"return": "enter", "escape": "esc", "control": "ctrl", "super": "cmd", "win": "cmd"}


def chord(text: str, named: dict[str, Any]) -> list[Any]:
    """The keys of `a`, `Left` or `ctrl+PageDown`, in the order in which they go down."""
    known = {name.replace("_", ""): key for name, key in named.items()}
    keys = []
    for part in re.split(r"(?<=[^+])\+", text):
        name = re.sub(r"^arrow|[-_ ]", "", part.lower())
        key = part if len(part) == 1 else known.get(_SPELLINGS.get(name, name))
        if key is None:
            raise ValueError(
                f"there is no key {part!r}; give one character, or a name such as Left, Up, "
                "Space, Enter, PageDown or F5, and join keys as in ctrl+z"
            )
        keys.append(key)
    return keys


def tap(controller: Any, keys: list[Any]) -> None:
    with ExitStack() as held:
        for key in keys:
            held.callback(controller.release, key)
            controller.press(key)
        time.sleep(HOLD_SECONDS)


def main() -> None:
    for name in {"SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"} & vars(signal).keys():
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    try:
        pynput = import_module("pynput.keyboard")
        controller = pynput.Controller()
    except Exception:  # each platform's backend fails in a way of its own
        print("no desktop to press keys on; on Linux, DISPLAY must name a running X server")
        return
    try:
        chords = {text: chord(text, pynput.Key.__members__) for text in json.loads(sys.argv[1])}
    except ValueError as error:
        print(str(error).encode("ascii", "backslashreplace").decode())
        return
    print("ready", flush=True)
    for line in sys.stdin:
        text, deadline = json.loads(line)
        if time.time() < deadline:
            tap(controller, chords[text])


if __name__ == "__main__":
    main()
