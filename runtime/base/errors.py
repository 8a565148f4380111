"""How fewtrode speaks to its user: one error type, one logger, and safe text."""

import errno
import logging
import re
import shlex
import sys
from collections.abc import Iterable

log = logging.getLogger("fewtrode")


class FewtrodeError(ValueError):
    """Bad input. The message names the cause and the cure."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise FewtrodeError(message)


def is_closed_pipe(error: OSError) -> bool:
    """Windows reports a pipe without a reader as an invalid argument."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
    return on_windows or isinstance(error, BrokenPipeError)


def printable(text: str) -> str:
    """Escape control characters, so that a name from a file cannot drive a terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(words: Iterable[object]) -> str:
    """A command line that can be pasted into this system's shell."""
    if sys.platform != "win32":
        return shlex.join(map(str, words))
    return " ".join(map(_for_windows, map(str, words)))


def _for_windows(word: str) -> str:
    """Double quotes suit both cmd and PowerShell, unless PowerShell would expand what is inside."""
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    return "'" + word.replace("'", "''") + "'" if set(word) & set('$`"') else f'"{word}"'


def listing(items: Iterable[object], most: int = 24) -> str:
    """Join items for a message, cutting a long list short."""
    texts = [printable(str(item)[:120]) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest if texts else "none"
