"""Writing a file whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fewtrode.runtime.base.errors import FewtrodeError, require


def check_destination(path: Path) -> None:
    """Fail before the work, not after it."""
    require(not path.is_dir(), f"{path} is a folder; name a file")
    require(path.parent.is_dir(), f"cannot write {path}: the folder {path.parent} does not exist")
    require(os.access(path.parent, os.W_OK), f"cannot write {path}: the folder is read-only")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path of the same name, which replaces `path` if the block succeeds."""
    check_destination(path)
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".fewtrode-") as folder:
            scratch = Path(folder) / path.name
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(path)
    except OSError as error:
        raise FewtrodeError(f"cannot write {path}: {error.strerror or error}") from error


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
