"""The text files in what a user names: files, folders, zip archives and gzip files. Nothing is extracted."""

import fnmatch
import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import detect_encoding

MAX_BYTES = 4 << 30
MAX_FILES = 10_000
#: Logs of numbers pack some 3 to 30 times. Small files may pack as well as they like.
MAX_RATIO, RATIO_FROM_BYTES = 100, 32 << 20

_ZIP_MAGIC, _GZIP_MAGIC = b"PK\x03\x04", b"\x1f\x8b"
_NO_TELEMETRY = (".yaml", ".yml", ".md", ".json", ".html", ".pdf", ".png", ".py", ".m")


class PastLimit(InputError):
    """A source is too large to be read."""


@dataclass(frozen=True)
class Source:
    """One text file, which may be packed."""

    path: Path
    #: What patterns match: the path within the folder or archive that was named.
    name: str
    #: Bytes on the disk.
    stored: int
    member: zipfile.ZipInfo | None = None

    def __str__(self) -> str:
        return f"{self.path}/{self.member.filename}" if self.member else str(self.path)

    @property
    def size(self) -> int:
        """As far as it is known without reading."""
        return self.member.file_size if self.member else self.stored

    def check_size(self, unpacked: int) -> None:
        if unpacked > MAX_BYTES:
            raise PastLimit(
                f"{self}: it is larger than the limit of {MAX_BYTES >> 30} GiB. Split it by time."
            )
        if unpacked > max(RATIO_FROM_BYTES, MAX_RATIO * self.stored):
            raise PastLimit(
                f"{self}: it unpacks to more than the limit of {MAX_RATIO} times its size. "
                "If it is telemetry, unpack it first."
            )

    @contextmanager
    def text(self) -> Iterator[io.TextIOWrapper]:
        encoding = self._encoding
        with self._bytes() as stream:
            yield io.TextIOWrapper(stream, encoding=encoding, errors="replace")

    @cached_property
    def _encoding(self) -> str:
        with self._bytes() as stream:
            if stream.peek(4).startswith(_ZIP_MAGIC):
                raise InputError(
                    f"{self}: this is a damaged archive, or one inside another. Unpack it first."
                )
            encoding = detect_encoding(stream, str(self))
            # Only unpacking tells a gzip file's size, and it is far quicker than parsing.
            while stream.raw.is_gzip and stream.read(1 << 20):
                pass
        return encoding

    @contextmanager
    def _bytes(self) -> Iterator[Any]:
        self.check_size(self.size)
        try:
            with ExitStack() as stack:
                stream: Any = stack.enter_context(self.path.open("rb"))
                if self.member:
                    self._check_member(self.member)
                    stream = stack.enter_context(
                        stack.enter_context(zipfile.ZipFile(stream)).open(self.member)
                    )
                if stream.peek(2).startswith(_GZIP_MAGIC):
                    stream = stack.enter_context(gzip.open(stream))
                yield io.BufferedReader(_Limited(stream, self), 1 << 16)
        except (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError) as error:
            raise InputError(f"{self}: cannot read it: {getattr(error, 'strerror', None) or error}") from None

    def _check_member(self, member: zipfile.ZipInfo) -> None:
        if member.flag_bits & 1:
            raise InputError(f"{self}: it has a password. Unpack it first.")
        # zipfile puts no bound on what the other methods unpack at once.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{self}: it is packed by another method than deflate. Unpack it first.")


class _Limited(io.RawIOBase):
    def __init__(self, stream: IO[bytes], source: Source) -> None:
        self._stream, self._source, self._count = stream, source, 0
        self.is_gzip = isinstance(stream, gzip.GzipFile)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._stream.read(len(buffer))
        self._count += len(data)
        # A logger may still be writing a plain file.
        if self.is_gzip:
            self._source.check_size(self._count)
        buffer[: len(data)] = data
        return len(data)


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def _in_file(path: Path, name: str, is_named: bool) -> Iterator[Source]:
    stored = path.stat().st_size
    if (is_named or path.suffix.lower() == ".zip") and _is_zip(path):
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
        # Members can share their packed bytes, so the archive is judged as a whole too.
        if is_named:
            Source(path, name, stored).check_size(sum(member.file_size for member in members))
        for member in members:
            inner = PurePosixPath(member.filename.replace("\\", "/"))
            if not member.is_dir() and not any(map(_is_hidden, inner.parts)):
                packed = min(member.compress_size, stored)
                yield Source(path, str(inner) if is_named else f"{name}/{inner}", packed, member)
    else:
        yield Source(path, name, stored)


def _is_zip(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path):
            return True
    except (OSError, ValueError, zipfile.BadZipFile, NotImplementedError):
        return False


def _in_path(path: Path) -> Iterator[Source]:
    if path.is_file():
        yield from _in_file(path, path.name, True)
    elif path.is_dir():
        for folder, folders, names in os.walk(path):
            folders[:] = sorted(name for name in folders if not _is_hidden(name))
            for file in (Path(folder, name) for name in sorted(names) if not _is_hidden(name)):
                if file.is_file():
                    yield from _in_file(file, file.relative_to(path).as_posix(), False)
    else:
        raise InputError(
            f"{path}: {'this is no regular file' if path.exists() else 'no such file or folder'}"
        )


def list_sources(paths: Sequence[Path]) -> list[Source]:
    sources: list[Source] = []
    for path in dict.fromkeys(paths):
        for source in _in_path(path.expanduser()):
            sources.append(source)
            if len(sources) > MAX_FILES:
                raise PastLimit(f"{path}: it holds more than the limit of {MAX_FILES:,} files")
    return sources


def matching(sources: Sequence[Source], pattern: str | None) -> list[Source]:
    """Those that fit and lie least deep, so that results or copies in a subfolder stay out."""
    if pattern is None:
        found = [one for one in sources if len(sources) == 1 or not one.name.lower().endswith(_NO_TELEMETRY)]
    else:
        found = [one for one in sources if _fits(one.name, pattern.replace("\\", "/").removeprefix("./"))]
    depth = min((one.name.count("/") for one in found), default=0)
    found = [one for one in found if one.name.count("/") == depth]
    if found[1:]:
        stored = sum({one.path: one.path.stat().st_size for one in found}.values())
        Source(found[0].path.parent, "", stored).check_size(sum(one.size for one in found))
    return found


def _fits(name: str, pattern: str) -> bool:
    name, pattern = name.casefold(), pattern.casefold()
    tail = "/".join(name.split("/")[-1 - pattern.count("/") :])
    # Brackets in a file's name hold its unit more often than a set of letters.
    return any(
        fnmatch.fnmatchcase(each, pattern.replace("[", "[[]")) for each in (tail, tail.removesuffix(".gz"))
    )
