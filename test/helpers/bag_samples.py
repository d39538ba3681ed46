"""Records runs, and writes them again as other recorders would, with the `rosbags` package."""

import hashlib
import json
from dataclasses import dataclass

import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer

from satellite_ftc.cli.main import main
from satellite_ftc.recording.writer import BagWriter
from satellite_ftc.sim.engine import Engine


@dataclass(frozen=True)
class Entry:
    topic: str
    type: str
    definition: str
    time_ns: int
    data: bytes


def record(path, scenario):
    with BagWriter(path, scenario) as bag:
        for signals in Engine(scenario).signal_chunks():
            bag.add_signals(signals)
    return path


def entries_of(path):
    with Reader(path) as reader:
        return [
            Entry(link.topic, link.msgtype, link.msgdef.data, time_ns, bytes(data))
            for link, time_ns, data in reader.messages()
        ]


def write_bag(path, entries, storage="MCAP", compression="NONE"):
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage])
    writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    links = {}
    with writer:
        for entry in entries:
            if entry.topic not in links:
                links[entry.topic] = writer.add_connection(
                    entry.topic, entry.type, msgdef=entry.definition, rihs01="RIHS01_" + "0" * 64
                )
            writer.write(links[entry.topic], entry.time_ns, entry.data)
    return path


def status_of(*arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return ended.value.code


def replayed(source, out, *options):
    """The summary of a replay that succeeds."""
    assert status_of("replay", source, "--out", out, "--overwrite", *options) == 0
    return json.loads((out / "summary.json").read_text())


def refusal(capsys, *arguments):
    """The message of a replay that is refused as bad input."""
    capsys.readouterr()
    assert status_of("replay", *arguments) == 2
    return capsys.readouterr().err


def fingerprint(folder):
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in folder.rglob("*") if path.is_file()}
