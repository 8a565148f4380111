"""Which files belong to which person."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path

from fewtrode.runtime.base.errors import require

_PERSON = re.compile(r"sub-[A-Za-z0-9]+|subj(?:ect)?[_-]?[A-Za-z]?\d*|^S\d+(?=R\d)")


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
