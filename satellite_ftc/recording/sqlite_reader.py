"""Reads rosbag2's sqlite3 storage, of any ROS release, without touching the file."""

import os
import shutil
import sqlite3
from collections.abc import Callable, Collection, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from satellite_ftc.recording.sqlite_pages import surviving_messages
from satellite_ftc.recording.topic import CUT_OFF, Message, Topic

MAGIC = b"SQLite format 3\0"
# Beside a database that was not closed, these hold its last writes, or what undoes half of one.
_JOURNALS = ("-wal", "-journal")


class SqliteFile:
    """`damage` is called with a sentence about each part that cannot be read. `scratch` gives a free path."""

    def __init__(self, path: Path, damage: Callable[[str], None], scratch: Callable[[], Path]) -> None:
        self._damage = damage
        self._topics: dict[int, Topic] = {}
        with path.open("rb") as stream:
            header = stream.read(100)
        page_bytes, pages = int.from_bytes(header[16:18], "big"), int.from_bytes(header[28:32], "big")
        page_bytes, size = page_bytes if page_bytes > 1 else 65536, path.stat().st_size
        self._is_cut, self._pages = size < pages * page_bytes, (path, page_bytes)
        if self._is_cut:
            damage(CUT_OFF)
        self._uri = path.resolve().as_uri() + "?mode=ro&immutable=1"
        journals = [end for end in _JOURNALS if Path(f"{path}{end}").is_file()]
        # SQLite applies a journal by changing the database, and would fill half a page up with zeros.
        if journals or size % page_bytes:
            copy = scratch()
            for end in ("", *journals):
                shutil.copyfile(f"{path}{end}", f"{copy}{end}")
            os.truncate(copy, size - size % page_bytes)
            self._uri = copy.as_uri()

    def topics(self) -> list[Topic]:
        definitions = {}
        if list(self._rows("SELECT 1 FROM sqlite_master WHERE name = 'message_definitions'")):
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            definitions = dict(self._rows(query))
        self._topics = {
            number: Topic(str(name), str(kind), str(definitions.get(kind) or ""), str(encoding))
            for number, name, kind, encoding in self._rows(
                "SELECT id, name, type, serialization_format FROM topics"
            )
        }
        return list(self._topics.values())

    def messages(self, names: Collection[str]) -> Iterator[Message]:
        wanted = {number: topic for number, topic in self._topics.items() if topic.name in names}
        numbers = ", ".join(str(int(number)) for number in wanted)
        query = f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({numbers})"
        query += " ORDER BY timestamp, id"
        for number, log_ns, data in surviving_messages(*self._pages) if self._is_cut else self._rows(query):
            if number in wanted and isinstance(log_ns, int) and isinstance(data, bytes):
                yield wanted[number], log_ns, data

    def _rows(self, query: str) -> Iterator[Any]:
        try:
            with closing(sqlite3.connect(self._uri, uri=True)) as database:
                # Without this, SQLite refuses all of a file that is shorter than its header says.
                database.execute("PRAGMA writable_schema = ON")
                for row in database.execute(query):  # noqa: UP028 (closing the cursor after the database fails)
                    yield row
        except sqlite3.Error as error:
            if not self._is_cut:
                self._damage(f"SQLite cannot read all of it: {error}")
