"""What is already known, kept on disk so that an interrupted search or comparison can resume.

Searches are seeded, so running one again asks the same questions, and gets these answers at once.
"""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any


def cache_folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(os.environ.get("FEWTRODE_CACHE") or Path(base) / "fewtrode")


class Memo:
    """The cache only saves time, so a folder that cannot be read or written is no error."""

    def __init__(self, name: str | None = None) -> None:
        self.scores: dict[str, float] = {}
        self._path = cache_folder() / f"{name}.jsonl" if name else None
        if self._path:
            with suppress(OSError):
                for line in self._path.read_bytes().splitlines():
                    with suppress(ValueError, TypeError, AttributeError):  # cut short by a kill
                        self.scores |= {key: float(v) for key, v in json.loads(line).items()}

    def add(self, scores: dict[str, float]) -> None:
        self.scores |= scores
        if self._path and scores:
            with suppress(OSError):
                self._path.parent.mkdir(parents=True, exist_ok=True)
                with self._path.open("a") as file:
                    file.write("\n" + json.dumps(scores))

    def discard(self) -> None:
        if self._path:
            with suppress(OSError):
                self._path.unlink()


class Journal:
    """Larger results, a file each. As with Memo, trouble with the folder is no error."""

    def __init__(self) -> None:
        self._written: list[Path] = []

    def get(self, name: str) -> Any:
        with suppress(OSError, ValueError):  # cut short by a kill
            return json.loads((cache_folder() / f"{name}.json").read_bytes())
        return None

    def put(self, name: str, value: object) -> None:
        self._written.append(path := cache_folder() / f"{name}.json")
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(value, default=int), encoding="ascii")

    def discard(self) -> None:
        for path in self._written:
            with suppress(OSError):
                path.unlink()
