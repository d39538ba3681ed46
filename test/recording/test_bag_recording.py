import io
import json
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from bag_samples import fingerprint, record, replayed, status_of
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap.data_stream import ReadDataStream
from mcap.reader import make_reader
from mcap.records import Chunk, MessageIndex
from mcap.stream_reader import get_chunk_data_stream
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore
from ruamel.yaml import YAML

from satellite_ftc import load_scenario
from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.recording.definitions import describe
from satellite_ftc.recording.recorded import open_run
from satellite_ftc.recording.topics import VIEWS
from satellite_ftc.recording.writer import BagWriter
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.loop import SIGNALS


def trace_of(path):
    with open_run(path) as run:
        return np.concatenate(list(run.trace_chunks())), run.notes


def test_the_papers_whole_run_holds_every_step_and_replays_exactly(tmp_path):
    bag = record(tmp_path / "bag", load_scenario("xiao2015"))
    steps = list(range(0, 2_946_800_000_001, 100_000_000))
    with AnyReader([bag]) as reader:
        counts = {link.topic: link.msgcount for link in reader.connections}
        commands = [link for link in reader.connections if link.topic == "/satellite_ftc/command"]
        assert [time_ns for _, time_ns, _ in reader.messages(commands)] == steps
    assert {counts[f"/satellite_ftc/{name}"] for name in SIGNALS} == {len(steps)}
    summary = replayed(bag, tmp_path / "out")
    assert (summary["steps"], summary["replay_max_difference"]) == (len(steps), 0.0)


def test_other_readers_get_the_runs_values(bag, flight):
    with AnyReader([bag]) as reader:
        last = {
            link.topic: reader.deserialize(data, link.msgtype)
            for link, _, data in reader.messages(start=60 * 10**9)
        }
    row = flight.trace[-1]
    for attitude in (last["/satellite_ftc/truth"].attitude, last["/satellite_ftc/pose"].pose.orientation):
        assert [attitude.w, attitude.x, attitude.y, attitude.z] == [row[f"q_{axis}"] for axis in "wxyz"]
    assert last["/satellite_ftc/command"].wheel_torque_nm[3] == row["command_4_nm"]
    assert last["/satellite_ftc/joint_states"].velocity[1] == row["speed_2_rad_s"]
    assert json.loads(last["/satellite_ftc/run"].data)["status"] == "completed"


def test_the_index_points_at_each_message(bag):
    """rosbag2 and Foxglove seek by it, while the Python readers only use it to count."""
    data = (bag / "bag_0.mcap").read_bytes()
    reader = make_reader(io.BytesIO(data), validate_crcs=True)
    indexed = 0
    for chunk in reader.get_summary().chunk_indexes:
        stream, size = get_chunk_data_stream(
            Chunk.read(ReadDataStream(io.BytesIO(data[chunk.chunk_start_offset + 9 :])))
        )
        records = stream.read(size)
        for channel, offset in chunk.message_index_offsets.items():
            for time_ns, place in MessageIndex.read(ReadDataStream(io.BytesIO(data[offset + 9 :]))).records:
                assert records[place] == 5
                assert int.from_bytes(records[place + 9 : place + 11], "little") == channel
                assert int.from_bytes(records[place + 15 : place + 23], "little") == time_ns
                indexed += 1
    assert indexed == sum(1 for _ in reader.iter_messages()) == reader.get_summary().statistics.message_count


def test_metadata_has_what_rosbag2_reads(bag, entries):
    """The keys are those that rosbag2_storage's yaml.hpp and qos.cpp require of version 8."""
    load = YAML(typ="safe").load
    information = load(bag / "metadata.yaml")["rosbag2_bagfile_information"]
    extent = {
        "starting_time": {"nanoseconds_since_epoch": 0},
        "duration": {"nanoseconds": 60 * 10**9},
        "message_count": len(entries),
    }
    expected = {"version": 8, "storage_identifier": "mcap", "compression_format": "", "compression_mode": ""}
    expected |= {"relative_file_paths": ["bag_0.mcap"], "files": [{"path": "bag_0.mcap", **extent}], **extent}
    assert {key: information[key] for key in expected} == expected
    assert information.keys() - expected.keys() == {"topics_with_message_count", "custom_data", "ros_distro"}
    for item in information["topics_with_message_count"]:
        topic = item["topic_metadata"]
        assert item["message_count"] == sum(entry.topic == topic["name"] for entry in entries)
        assert topic["serialization_format"] == "cdr" and len(topic["type_description_hash"]) == 7 + 64
        (qos,) = load(topic["offered_qos_profiles"])
        for_ever = {"sec": 9223372036, "nsec": 854775807}
        assert qos == {
            "history": 1,
            "depth": qos["depth"],
            "reliability": 1,
            "liveliness": 1,
            "deadline": for_ever,
            "lifespan": for_ever,
            "liveliness_lease_duration": for_ever,
            "durability": 1 if topic["type"] == "std_msgs/msg/String" else 2,
            "avoid_ros_namespace_conventions": False,
        }
    with (bag / "bag_0.mcap").open("rb") as stream:
        (inside,) = make_reader(stream).iter_metadata()
    assert (inside.name, load(inside.metadata["serialized_metadata"])) == ("rosbag2", information)


@pytest.mark.parametrize(
    "name", ["std_msgs/msg/String", "rosgraph_msgs/msg/Clock", *sorted({view.type for view in VIEWS})]
)
def test_standard_types_have_their_ros_hashes(name):
    assert describe(name)[1] == get_typestore(Stores.ROS2_JAZZY).hash_rihs01(name)


def test_the_trace_from_a_bag_is_the_runs_own(bag, flight):
    trace, notes = trace_of(bag)
    assert (trace.tobytes(), notes) == (flight.trace.tobytes(), [])


def test_a_failed_run_keeps_its_steps_reason_and_sections(tmp_path, flight):
    sections = {}
    with pytest.raises(RunError), BagWriter(tmp_path / "bag", flight.scenario, sections) as bag:
        bag.add_signals(next(Engine(flight.scenario).signal_chunks(50)))
        sections["bench"] = {"late": np.int64(3)}
        raise RunError("a wheel fell off")
    with open_run(tmp_path / "bag") as run:
        summary = run.outcome().summary
    assert [summary[key] for key in ("steps", "status", "reason")] == [50, "failed", "a wheel fell off"]
    assert summary["bench"] == {"late": 3}


def test_recording_and_replay_need_no_ros(tmp_path):
    script = """
import contextlib, sys
sys.modules["rclpy"] = sys.modules["satellite_ftc.msg"] = None
from satellite_ftc.cli.main import main
import satellite_ftc.telemetry.diagnosis

with contextlib.suppress(SystemExit):
    main("simulate xiao2015 --set duration_s=1 --record --out flight".split())
main("replay flight --out again".split())
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert json.loads((tmp_path / "again/summary.json").read_text())["replay_max_difference"] == 0.0


RECORDER = """
import resource, sys, time
from pathlib import Path
from satellite_ftc import load_scenario
from satellite_ftc.core.errors import RunError
from satellite_ftc.recording.writer import BagWriter
from satellite_ftc.recording.wire import Codec, type_name
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.loop import SIGNALS

scenario = load_scenario("xiao2015", {"duration_s": 60})
signals = next(Engine(scenario).signal_chunks())
codecs = {name: Codec(signal, 4) for name, signal in SIGNALS.items()}
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
try:
    with BagWriter(Path(sys.argv[1]), scenario) as bag:
        for step in range(601):
            for name, rows in signals.items():
                message = codecs[name].encode(rows[step])
                bag.write("/satellite_ftc/" + name, type_name(SIGNALS[name]), step * 10**8, message)
            if step == 100:
                time.sleep(0.5)
        print(flush=True)
        sys.stdin.read()
except RunError as error:
    sys.exit(str(error))
"""


def assert_opens_as_damaged(bag, out, capsys):
    before = fingerprint(bag)
    summary = replayed(bag, out)
    assert summary["replay_max_difference"] == 0.0 and summary["replay"]["damaged"]
    assert "damaged" in "".join(capsys.readouterr())
    assert status_of("report", bag, "--out", out / "report") == 0
    assert "damaged" in capsys.readouterr().out and "cut off" in (out / "report/report.html").read_text()
    assert fingerprint(bag) == before
    return summary["steps"]


def test_a_run_that_hangs_and_is_killed_loses_nothing(tmp_path, capsys):
    command = [sys.executable, "-c", RECORDER, tmp_path / "bag", str(10**9)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as recorder:
        try:
            assert recorder.stdout.readline()
            deadline = time.monotonic() + 60
            while time.monotonic() < deadline:
                time.sleep(0.5)
                try:
                    if len(trace_of(tmp_path / "bag")[0]) == 601:
                        break
                except InputError:
                    continue
        finally:
            recorder.kill()
    assert assert_opens_as_damaged(tmp_path / "bag", tmp_path / "out", capsys) == 601


def test_a_full_disk_ends_the_run_and_keeps_what_fitted(tmp_path, capsys):
    command = [sys.executable, "-c", RECORDER, tmp_path / "bag", "300000"]
    ended = subprocess.run(command, input="", capture_output=True, text=True)
    assert (
        ended.returncode == 1 and "cannot write the bag" in ended.stderr and "Traceback" not in ended.stderr
    )
    assert 100 < assert_opens_as_damaged(tmp_path / "bag", tmp_path / "out", capsys) < 601


@settings(max_examples=15)
@given(share=st.floats(0.3, 0.9999))
def test_a_bag_cut_anywhere_gives_the_start_of_the_run(bag, flight, tmp_path_factory, share):
    whole = (bag / "bag_0.mcap").read_bytes()
    cut = tmp_path_factory.mktemp("cut") / "bag_0.mcap"
    cut.write_bytes(whole[: int(share * len(whole))])
    trace, notes = trace_of(cut)
    assert len(trace) > (share - 0.25) * len(flight.trace) and "cut off" in notes[0]
    # The last step may lack some of its messages.
    assert trace[:-1].tobytes() == flight.trace[: len(trace) - 1].tobytes()


@pytest.mark.parametrize("spoiled_bytes", [1, 9])
def test_damage_in_the_middle_costs_one_chunk(tmp_path, spoiled_bytes):
    bag = record(tmp_path / "bag", load_scenario("xiao2015", {"duration_s": 160}))
    with (bag / "bag_0.mcap").open("r+b") as stream:
        chunk = make_reader(stream).get_summary().chunk_indexes[2]
        # Either its contents, or its opcode and length.
        stream.seek(chunk.chunk_start_offset + (5000 if spoiled_bytes == 1 else 0))
        spoiled = bytes(byte ^ 0x55 for byte in stream.read(spoiled_bytes))
        stream.seek(-spoiled_bytes, 1)
        stream.write(spoiled)
    summary = replayed(bag, tmp_path / "out")
    assert (summary["steps"], summary["end_s"]) == (1601 - 512, 160.0)
    assert any("cannot be read" in warning for warning in summary["warnings"])
    assert "lacks 512 of" in summary["replay"]["verdict"]
    assert summary["replay"]["differences"][0]["first_s"] == 102.4


@settings(max_examples=25)
@given(place=st.integers(0, 14_000), junk=st.binary(min_size=1, max_size=40))
def test_junk_in_the_definitions_is_never_a_crash(bag, tmp_path_factory, place, junk):
    spoiled = tmp_path_factory.mktemp("junk") / "bag"
    shutil.copytree(bag, spoiled)
    with (spoiled / "bag_0.mcap").open("r+b") as stream:
        stream.seek(place)
        stream.write(junk)
    try:
        assert 0 < len(trace_of(spoiled)[0]) <= 601
    except InputError as error:
        assert str(spoiled) in str(error)
