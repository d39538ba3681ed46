"""Reads text files however an editor or a spreadsheet saved them, and quotes users' text safely."""

import codecs
import difflib
import io
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from satellite_ftc.core.errors import InputError

#: Assumed for bytes that are no Unicode. Numbers and ASCII keys read alike in every such code page.
LEGACY_ENCODING = "cp1252"

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_BLOCK_BYTES = 1 << 16


def open_text(path: Path) -> io.TextIOWrapper:
    """Opens a file of any size for reading as text, with every kind of line end read as a newline."""
    try:
        with path.open("rb") as stream:
            encoding = detect_encoding(stream, str(path))
        return io.TextIOWrapper(path.open("rb"), encoding=encoding, errors="replace")
    except OSError as error:
        raise _unreadable(path, error) from None


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """A whole small file. Reads no more than the limit, so a pipe or a device cannot fill the memory."""
    try:
        with path.open("rb") as stream:
            data = stream.read(max_bytes + 1)
    except OSError as error:
        raise _unreadable(path, error) from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {max_bytes:,} bytes")
    return data


def decode(data: bytes, source: str) -> tuple[str, str]:
    """The text in `data`, with plain newlines, and the encoding that it was read in."""
    encoding = detect_encoding(io.BytesIO(data), source)
    return io.TextIOWrapper(io.BytesIO(data), encoding=encoding, errors="replace").read(), encoding


def printable(text: object) -> str:
    """Text with control characters spelled out, so that it cannot steer a terminal. Newlines stay."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(text))


def did_you_mean(word: object, choices: Iterable[str]) -> str:
    """A sentence to append to an error: the choice nearest to a mistyped word, or else all of them."""
    known = list(choices)
    typed = str(word).strip().lower().replace("-", "_").replace(" ", "_")[:100]
    # A forgotten unit suffix is the commonest slip, and too long for a fuzzy match.
    near = [choice for choice in known if choice.lower() == typed or choice.startswith(f"{typed}_")]
    near = near or difflib.get_close_matches(typed, known, n=1, cutoff=0.65)
    if near:
        return f" Did you mean {' or '.join(repr(choice) for choice in near[:3])}?"
    return f" Choose from: {', '.join(known)}." if known else ""


def detect_encoding(stream: IO[bytes], source: str) -> str:
    """From the byte-order mark, or else from all of the bytes."""
    head = stream.read(_BLOCK_BYTES)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" in head:
        return _unmarked_utf16(head, source)
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while head:
            decoder.decode(head)
            head = stream.read(_BLOCK_BYTES)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return LEGACY_ENCODING
    return "utf-8"


def _unmarked_utf16(head: bytes, source: str) -> str:
    """Mostly-ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    raise InputError(f"{source}: this is not a text file")


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot read it: {error.strerror or error}")
