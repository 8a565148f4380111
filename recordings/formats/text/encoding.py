"""Reading text as people really save it."""

import codecs
import re
from pathlib import Path

from fewtrode.runtime.base.errors import FewtrodeError, log, require

_STRAY = re.compile(r"[\udc80-\udcff]")  # how a byte that is not UTF-8 is decoded
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _decode(content: bytes, name: str) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, "replace")
    # UTF-16 with no mark has a zero in every other byte.
    head = content[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.4 * len(head):
            return content.decode(encoding, "replace")
    # Not final: a file that was cut inside a character is still UTF-8.
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(content, final=False)
    if text.isascii() or not _STRAY.search(text):
        return text
    log.warning("%s is not all UTF-8, and the rest is read as Windows-1252.", name)
    return _STRAY.sub(lambda c: bytes([ord(c[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def read_text(path: Path, limit: int) -> str:
    """The file's text with plain line ends, whatever its encoding."""
    try:
        require(path.stat().st_size <= limit, f"it is larger than the limit of {limit >> 20} MB")
        text = _decode(path.read_bytes(), path.name)
    except OSError as error:
        raise FewtrodeError(error.strerror or str(error)) from error
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\0\x1a")
    require("\0" not in text, "it is not a text file, nor a recording format that fewtrode knows")
    return text.replace("\r\n", "\n").replace("\r", "\n")
