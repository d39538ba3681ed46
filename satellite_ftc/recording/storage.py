"""Opens a rosbag2 folder or one of its files: MCAP or sqlite3, split, compressed or damaged."""

import re
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

import zstandard
from ruamel.yaml import YAML, YAMLError

from satellite_ftc.core.errors import InputError
from satellite_ftc.recording import mcap_writer, sqlite_reader
from satellite_ftc.recording.mcap_reader import McapFile
from satellite_ftc.recording.metadata import METADATA_FILE, METADATA_ROOT
from satellite_ftc.recording.sqlite_reader import SqliteFile
from satellite_ftc.recording.topic import Message, Topic
from satellite_ftc.report.run.folder import BAG_FOLDER

_STORAGE_NAME = re.compile(r"[^.].*\.(mcap|db3)(\.zstd?)?", re.IGNORECASE)
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_ROS1_MAGIC = b"#ROSBAG"
_MOST_DAMAGE_NOTES = 10


def is_bag(path: Path) -> bool:
    """Whether this is a bag's folder or file, or a run folder that has a bag."""
    if path.is_dir():
        return any(
            (folder / METADATA_FILE).exists() or _files_in(folder) for folder in (path, path / BAG_FOLDER)
        )
    return path.name == METADATA_FILE or path.suffix == ".bag" or bool(_STORAGE_NAME.fullmatch(path.name))


class Bag:
    """Use it in `with`. The bag is only read; `damage` grows by a sentence for each fault that is met."""

    def __init__(self, path: Path) -> None:
        path = path.expanduser()
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        if path.name == METADATA_FILE:
            path = path.parent
        elif path.is_dir() and not _files_in(path) and (path / BAG_FOLDER).is_dir():
            path /= BAG_FOLDER
        self.path = path
        self.damage: list[str] = []
        self.topics: dict[str, Topic] = {}
        self._files: list[McapFile | SqliteFile] = []
        self._scratch: tempfile.TemporaryDirectory[str] | None = None

    def __enter__(self) -> "Bag":
        try:
            for path in self._listed_files() if self.path.is_dir() else [self.path]:
                self._open(path)
            self.topics = {topic.name: topic for file in self._files for topic in file.topics()}
            if not self.topics:
                raise InputError(" ".join([f"{self.path}: the bag holds no topics.", *self.damage]))
        except BaseException as error:
            self.__exit__()
            if isinstance(error, OSError):
                raise InputError(f"{error.filename or self.path}: cannot read it: {error.strerror}") from None
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._scratch:
            self._scratch.cleanup()

    def messages(self, names: Collection[str]) -> Iterator[Message]:
        """Those on these topics, in the order of recording."""
        for file in self._files:
            for topic, log_ns, data in file.messages(frozenset(names)):
                # rosbag2 can compress each message. CDR never starts like that.
                if data[:4] == _ZSTD_MAGIC:
                    try:
                        data = zstandard.ZstdDecompressor().decompressobj().decompress(data)
                    except zstandard.ZstdError:
                        self._note(topic.name, "a compressed message cannot be read")
                        continue
                yield topic, log_ns, data

    def _note(self, part: str, cause: str) -> None:
        sentence = f"The bag is damaged. {part}: {cause}."
        if sentence not in self.damage and len(self.damage) < _MOST_DAMAGE_NOTES:
            self.damage.append(sentence)

    def _listed_files(self) -> list[Path]:
        found = _files_in(self.path)
        if not found:
            raise InputError(
                f"{self.path}: there is no bag here (no .mcap or .db3 file). --record makes one."
            )
        try:
            information = YAML(typ="safe").load((self.path / METADATA_FILE).read_bytes())[METADATA_ROOT]
            listed = [self.path / Path(name).name for name in information["relative_file_paths"]]
        except FileNotFoundError:
            self._note(METADATA_FILE, "it is missing, so the recorder did not close the bag")
            return found
        except (YAMLError, KeyError, TypeError, ValueError, RecursionError):
            self._note(METADATA_FILE, "it cannot be read")
            return found
        present = [path for path in listed if path.is_file()]
        for path in listed:
            # Files that were all renamed are still the bag.
            if path not in present and (present or len(found) < len(listed)):
                self._note(path.name, f"{METADATA_FILE} lists it, but it is missing")
        return present or found

    def _open(self, path: Path) -> None:
        name = path.name

        def damage(cause: str) -> None:
            self._note(name, cause)

        if _first_bytes(path).startswith(_ZSTD_MAGIC):
            path = self._unpacked(path)
        head = _first_bytes(path)
        if head.startswith(mcap_writer.MAGIC):
            self._files.append(McapFile(path, damage))
        elif head.startswith(sqlite_reader.MAGIC):
            self._files.append(SqliteFile(path, damage, self._scratch_file))
        elif head.startswith(_ROS1_MAGIC):
            raise InputError(f"{path}: this is a ROS 1 bag. Convert it with `rosbags-convert` first.")
        elif self.path.is_dir():
            damage("it is neither MCAP nor sqlite3" if head else "it is empty")
        else:
            raise InputError(f"{self.path}: this is not a bag. For a CSV file of telemetry, add --mapping.")

    def _unpacked(self, path: Path) -> Path:
        copy = self._scratch_file()
        with path.open("rb") as source, copy.open("wb") as target:
            try:
                zstandard.ZstdDecompressor().copy_stream(source, target)
            except zstandard.ZstdError:
                self._note(path.name, "it cannot be unpacked to its end")
        return copy

    def _scratch_file(self) -> Path:
        self._scratch = self._scratch or tempfile.TemporaryDirectory(prefix="satellite_ftc-")
        return Path(tempfile.mkdtemp(dir=self._scratch.name)) / "storage"


def _first_bytes(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: this is not a regular file")
    with path.open("rb") as stream:
        return stream.read(len(sqlite_reader.MAGIC))


def _files_in(folder: Path) -> list[Path]:
    """In the order of their numbers, so that part 10 follows part 9."""
    found = [path for path in folder.glob("*") if _STORAGE_NAME.fullmatch(path.name) and path.is_file()]
    return sorted(found, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), path.name))
