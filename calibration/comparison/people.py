"""Which files belong to which person, and reading them wherever the work is done."""

import glob
import hashlib
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from fewtrode.recordings.reading import read_all
from fewtrode.recordings.recording import ReadOptions, Recording
from fewtrode.runtime.base.errors import require

Loader = Callable[[], Sequence[Recording]]  # called where the work is done
_SIDECARS = (".tsv", ".vmrk", ".eeg", ".fdt")
_SAMPLED_BYTES = 2**16
_PERSON = re.compile(r"sub-[A-Za-z0-9]+|subj(?:ect)?[_-]?[A-Za-z]?\d*|^S\d+(?=R\d)")


def _fingerprint(path: Path) -> str | None:
    """Tells this file and its sidecars from others that a worker may have at the same path."""
    with suppress(OSError), path.open("rb") as file:
        stem = glob.escape(path.stem.rpartition("_")[0] or path.stem)
        beside = sorted(
            each for each in path.parent.glob(f"{stem}[._]*") if each.suffix in _SIDECARS
        )
        sizes = repr([(each.name, each.stat().st_size) for each in beside])
        start = file.read(_SAMPLED_BYTES)
        file.seek(max(path.stat().st_size - _SAMPLED_BYTES, 0))
        return hashlib.sha256(sizes.encode() + start + file.read(_SAMPLED_BYTES)).hexdigest()
    return None


class Files:
    """One person's files. Another machine reads them only if it sees the same ones."""

    def __init__(self, paths: Sequence[Path], options: ReadOptions | None = None) -> None:
        self._paths, self._options = [path.absolute() for path in paths], options
        self._prints = list(map(_fingerprint, self._paths))

    def __call__(self) -> list[Recording]:
        for path, expected in zip(self._paths, self._prints, strict=True):
            require(_fingerprint(path) == expected, f"{path} changed during the comparison")
        return read_all(self._paths, self._options)


def group(files: Sequence[Path], named: Sequence[str]) -> dict[str, list[Path]]:
    """Files by the person in their name (sub-02, subject2, S001R03), and NAME=PATTERN flags."""
    people: dict[str, list[Path]] = {}
    for path in files:
        found = _PERSON.search(path.name)
        people.setdefault(found[0] if found else "person", []).append(path)
    for flag in named:
        name, _, patterns = flag.partition("=")
        require(name and patterns, f"--person {flag!r} must read NAME=FILES, such as 'p1=p1_*.edf'")
        for pattern in patterns.split(","):
            matched = sorted(glob.glob(str(Path(pattern).expanduser())))  # noqa: PTH207
            require(matched, f"--person {name}: no file matches {pattern}")
            people.setdefault(name, []).extend(map(Path, matched))
    require(people, "give some recordings, or --person NAME=FILES")
    return people
