import csv
import random
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import mcap.writer
import numpy as np
import pytest
from bag_samples import Entry, entries_of, fingerprint, record, refusal, replayed, write_bag
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from satellite_ftc import load_scenario
from satellite_ftc.core.signals import Command
from satellite_ftc.plant.faults import inject_fault
from satellite_ftc.recording import steps
from satellite_ftc.recording.differences import Differences
from satellite_ftc.recording.recorded import open_run
from satellite_ftc.recording.signal_decoder import upgrader
from satellite_ftc.recording.sqlite_pages import surviving_messages
from satellite_ftc.recording.topic import Topic
from satellite_ftc.recording.writer import BagWriter
from satellite_ftc.scenario.faults import Fault
from satellite_ftc.scenario.loading import dump_scenario, shipped_scenarios
from satellite_ftc.sim.engine import Engine

MEASUREMENT = "/satellite_ftc/measurement"


def column(folder, name):
    with (folder / "trace.csv").open() as text:
        return np.array([float(row[name]) for row in csv.DictReader(text)])


def exact_steps(path):
    """How many steps a bag has, which must replay exactly and with nothing to remark."""
    summary = replayed(path, Path("out"))
    assert (summary["replay_max_difference"], summary["replay"]["damaged"]) == (0.0, False)
    return summary["steps"]


def rewritten(entries, topic, change_definition=str, change_message=lambda fields, step: None):
    """The entries, with one topic's messages decoded, changed, and encoded by a changed definition."""
    sample = next(entry for entry in entries if entry.topic == topic)
    definition = change_definition(sample.definition)
    old, new = get_typestore(Stores.EMPTY), get_typestore(Stores.EMPTY)
    old.register(get_types_from_msg(sample.definition, sample.type))
    new.register(get_types_from_msg(definition, sample.type))

    def rewrite(entry):
        fields = vars(old.deserialize_cdr(entry.data, entry.type))
        change_message(fields, entry.time_ns // 10**8)
        message = new.types[entry.type](**{name: fields[name] for name, _ in new.fielddefs[entry.type][1]})
        return replace(entry, definition=definition, data=bytes(new.serialize_cdr(message, entry.type)))

    return [rewrite(entry) if entry.topic == topic else entry for entry in entries]


def test_replay_gives_the_runs_figures(bag, flight, tmp_path):
    summary = replayed(bag.parent, tmp_path / "out")
    assert summary["replay_max_difference"] == 0.0 and len(summary["replay"]["compared"]) == 4
    for key in ("mission_success_pct", "mean_square_command_nm2", "alarms"):
        assert summary[key] == flight.summary[key]


@pytest.mark.parametrize(
    "name", [name for name in shipped_scenarios() if "fault_aware" in name or "mission" in name]
)
def test_other_schemes_replay_exactly(name, tmp_path):
    scenario = load_scenario(name, {"duration_s": 20})
    assert exact_steps(record(tmp_path / "bag", scenario)) == scenario.step_count


def test_a_fault_and_a_target_given_midway_replay_exactly(tmp_path):
    from satellite_ftc.control.mission.orders import request_target

    scenario = load_scenario("fault_aware", {"duration_s": 30, "faults": []})
    engine = Engine(scenario)
    with BagWriter(tmp_path / "bag", scenario) as bag:
        for number, signals in enumerate(engine.signal_chunks(100)):
            bag.add_signals(signals)
            if number == 0:
                fault = Fault(wheel=2, kind="bias", value=0.02, start_s=10)
                inject_fault(engine.stages["plant"].memory.faults, fault)
                request_target(engine.stages["sensors"].output, scenario.onboard, (0.999, 0.04, 0, 0))
    summary = replayed(tmp_path / "bag", tmp_path / "out")
    assert summary["replay_max_difference"] == 0.0 and {alarm["wheel"] for alarm in summary["alarms"]} == {2}
    assert column(tmp_path / "out", "reference_q_x")[-1] > 0.01


def test_another_scheme_shows_in_the_commands_alone(bag, flight, tmp_path):
    summary = replayed(bag, tmp_path / "out", "--set", "scheme.name=open_loop")
    commands = np.abs([flight.trace[f"command_{wheel}_nm"] for wheel in range(1, 5)])
    assert summary["replay_max_difference"] == commands.max()
    assert {row["signal"] for row in summary["replay"]["differences"]} == {"command"}
    assert summary["alarms"] == summary["replay"]["recorded_alarms"] == flight.summary["alarms"]
    assert not column(tmp_path / "out", "command_1_nm").any()
    assert "command.wheel_torque_nm" in (tmp_path / "out/comparison.html").read_text()


def test_a_higher_threshold_delays_an_alarm(bag, tmp_path):
    summary = replayed(bag, tmp_path / "out", "--set", "estimation.diagnosis.threshold=200")
    times = [
        sum(alarm["time_s"] for alarm in first_alarms(alarms))
        for alarms in (summary["alarms"], summary["replay"]["recorded_alarms"])
    ]
    assert times[0] > times[1] and "--set" in summary["replay"]["verdict"]


def first_alarms(alarms):
    return [
        next((alarm for alarm in alarms if alarm["wheel"] == wheel), {"time_s": 60}) for wheel in range(1, 5)
    ]


def test_a_change_that_replay_cannot_show_is_named(bag, tmp_path):
    summary = replayed(bag, tmp_path / "out", "--set", "seed=9")
    assert summary["replay_max_difference"] == 0.0 and "changed nothing" in summary["warnings"][-1]


def test_one_changed_number_is_found(entries, tmp_path):
    def nudge(fields, step):
        fields["wheel_torque_nm"] = fields["wheel_torque_nm"] + [0, 0, 0, 1e-9 * (step == 321)]

    summary = replayed(
        write_bag(tmp_path / "bag", rewritten(entries, "/satellite_ftc/command", str, nudge)),
        tmp_path / "out",
    )
    (row,) = summary["replay"]["differences"]
    assert (row["field"], row["first_s"], row["max_at_s"]) == ("wheel_torque_nm", 32.1, 32.1)
    assert summary["replay_max_difference"] == pytest.approx(1e-9)


def test_a_nan_differs_from_a_number_but_not_from_a_nan():
    rows = np.zeros(2, Command.dtype)
    rows["wheel_torque_nm"][1, 0] = np.nan
    differences = Differences(4)
    differences.add("command", rows, rows.copy(), ())
    assert differences.largest == 0.0
    differences.add("command", rows, np.zeros(2, Command.dtype), ())
    assert differences.largest > 1e300


@pytest.mark.parametrize(
    ("storage", "compression"),
    [("SQLITE3", "NONE"), ("SQLITE3", "FILE"), ("SQLITE3", "MESSAGE"), ("MCAP", "FILE"), ("MCAP", "STORAGE")],
)
def test_other_storage_and_compression(entries, tmp_path, storage, compression):
    bag = write_bag(tmp_path / "bag", entries, storage, compression).rename(tmp_path / "odd name #1?")
    before = fingerprint(bag)
    assert exact_steps(bag) == 601 and fingerprint(bag) == before


@pytest.mark.parametrize(
    "options", [{"compression": mcap.writer.CompressionType.LZ4}, {"use_chunking": False}]
)
def test_a_bare_file_from_the_mcap_package_written_topic_by_topic(entries, tmp_path, options):
    with (tmp_path / "bare.mcap").open("wb") as stream:
        writer, channels = mcap.writer.Writer(stream, chunk_size=50_000, **options), {}
        writer.start("ros2")
        for entry in sorted(entries, key=lambda entry: entry.topic):
            if entry.topic not in channels:
                schema = writer.register_schema(entry.type, "ros2msg", entry.definition.encode())
                channels[entry.topic] = writer.register_channel(entry.topic, "cdr", schema)
            writer.add_message(channels[entry.topic], entry.time_ns, entry.data, entry.time_ns)
        writer.finish()
    assert exact_steps(tmp_path / "bare.mcap") == 601


def test_a_split_bag_and_one_that_lost_a_part(entries, tmp_path):
    bag = tmp_path / "bag"
    bag.mkdir()
    for part in range(12):
        piece = write_bag(
            tmp_path / "piece", [entry for entry in entries if entry.time_ns // (51 * 10**8) == part]
        )
        (piece / "piece.mcap").rename(bag / f"bag_{part}.mcap")
        shutil.rmtree(piece)
    names = ", ".join(f"bag/bag_{part}.mcap" for part in range(12))
    (bag / "metadata.yaml").write_text(f"rosbag2_bagfile_information: {{relative_file_paths: [{names}]}}")
    assert exact_steps(bag) == 601
    (bag / "bag_11.mcap").unlink()
    assert any("bag_11.mcap" in warning for warning in replayed(bag, tmp_path / "out")["warnings"])
    (bag / "metadata.yaml").unlink()
    summary = replayed(bag, tmp_path / "out")
    assert summary["steps"] == 561 and summary["replay"]["streams"][1]["out_of_order"] == 0


def test_sqlite_of_an_older_ros_that_was_killed(entries, tmp_path):
    """It has no definitions, and its last messages are still in the write-ahead log."""
    source = write_bag(tmp_path / "live", entries[:3000], "SQLITE3") / "live.db3"
    with closing(sqlite3.connect(source)) as database:
        database.executescript(
            "DROP TABLE message_definitions; PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0"
        )
        ids = dict(database.execute("SELECT name, id FROM topics"))
        rows = [
            (ids[entry.topic], entry.time_ns, entry.data) for entry in entries[3000:] if entry.topic in ids
        ]
        database.executemany("INSERT INTO messages (topic_id, timestamp, data) VALUES (?, ?, ?)", rows)
        database.commit()
        killed = Path(shutil.copytree(source.parent, tmp_path / "killed"))
    before = fingerprint(killed)
    assert exact_steps(killed) == 601 and fingerprint(killed) == before


def test_sqlite_that_is_cut_short(entries, tmp_path):
    file = write_bag(tmp_path / "bag", entries, "SQLITE3") / "bag.db3"
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    summary = replayed(file.parent, tmp_path / "out")
    assert summary["replay"]["damaged"] and summary["replay_max_difference"] == 0.0
    assert 300 < summary["steps"] < 450


@pytest.mark.parametrize("share", [0.3, 0.9, 1.0])
def test_the_rows_that_survive_a_cut_are_the_first_that_sqlite_gives(entries, tmp_path, share):
    file = write_bag(tmp_path / "bag", entries, "SQLITE3") / "bag.db3"
    with closing(sqlite3.connect(file)) as database:
        rows = database.execute("SELECT topic_id, timestamp, data FROM messages ORDER BY id").fetchall()
        (page_bytes,) = database.execute("PRAGMA page_size").fetchone()
    file.write_bytes(file.read_bytes()[: int(file.stat().st_size * share)])
    survivors = list(surviving_messages(file, page_bytes))
    assert survivors == rows[: len(survivors)]
    assert len(survivors) >= (share - 0.05 * (share < 1)) * len(rows)


def test_other_namespaces_and_extra_topics(entries, tmp_path, capsys):
    def moved(namespace, until_ns):
        return [
            replace(
                entry,
                topic=entry.topic.replace("/satellite_ftc", namespace),
                time_ns=entry.time_ns + 17 * 10**17,
            )
            for entry in entries
            if entry.time_ns <= until_ns
        ]

    camera = Entry("/camera", "vendor/msg/Frame", "not a definition at all", 0, b"\xff" * 99)
    assert exact_steps(write_bag(tmp_path / "one", [camera, *moved("/lab/sat_1", 10**11)])) == 601
    two = write_bag(tmp_path / "two", moved("/a", 10**9) + moved("", 2 * 10**9))
    assert "--namespace: /, /a" in refusal(capsys, two)
    assert replayed(two, tmp_path / "out", "--namespace", "a")["steps"] == 11
    assert replayed(two, tmp_path / "out", "--namespace", "/")["steps"] == 21


def test_without_truth_the_estimate_is_scored(entries, flight, tmp_path):
    bag = write_bag(tmp_path / "bag", [entry for entry in entries if "truth" not in entry.topic])
    summary = replayed(bag, tmp_path / "out")
    assert (summary["pointing_from"], summary["replay_max_difference"]) == ("diagnosis", 0.0)
    assert summary["alarms"] == flight.summary["alarms"]


def test_measurements_alone_need_a_scenario_and_give_everything_else(entries, flight, tmp_path, capsys):
    bag = write_bag(tmp_path / "bag", [entry for entry in entries if entry.topic == MEASUREMENT])
    assert "--scenario" in refusal(capsys, bag)
    summary = replayed(bag, tmp_path / "out", "--scenario", "xiao2015")
    assert summary["replay_max_difference"] is None
    assert (column(tmp_path / "out", "command_2_nm") == flight.trace["command_2_nm"]).all()
    (tmp_path / "scenario.yaml").write_text(dump_scenario(flight.scenario))
    with open_run(bag) as run:
        assert run.outcome().summary["alarms"] == flight.summary["alarms"]


def test_a_bag_of_a_controller_that_is_not_here(entries, flight, tmp_path, capsys):
    def rename(fields, _step):
        fields["data"] = re.sub(r"(?s)scheme:.*", "scheme: {name: theirs, gain: 3}", fields["data"])

    bag = write_bag(tmp_path / "bag", rewritten(entries, "/satellite_ftc/scenario", str, rename))
    assert "--controller" in refusal(capsys, bag)
    assert replayed(bag, tmp_path / "out", "--set", "scheme.name=xiao2015")["replay_max_difference"] == 0.0
    with open_run(bag) as run:
        assert run.outcome().summary["mean_square_command_nm2"] == flight.summary["mean_square_command_nm2"]
    assert "theirs" in run.notes[0]


def test_duplicates_disorder_and_sign_flips_are_counted_and_change_nothing(entries, tmp_path, monkeypatch):
    def flip(fields, step):
        if 100 <= step < 110 or step == 400:
            fields["attitude"] = replace(
                fields["attitude"], **{a: -getattr(fields["attitude"], a) for a in "wxyz"}
            )

    messy = rewritten(entries, MEASUREMENT, str, flip)
    places = [place for place, entry in enumerate(messy) if entry.topic == MEASUREMENT]
    for step in (50, 250, 450):
        messy[places[step]], messy[places[step + 1]] = messy[places[step + 1]], messy[places[step]]
    for step in (500, 300, 300, 20):
        messy.insert(places[step] + 30, messy[places[step]])
    lost = random.Random(0).sample([entry for entry in messy[99:-99] if entry.topic.endswith("/command")], 7)
    logged = [replace(entry, time_ns=place) for place, entry in enumerate(messy) if entry not in lost]
    monkeypatch.setattr(steps, "WINDOW_STEPS", 16)
    monkeypatch.setattr(steps, "_BATCH_STEPS", 50)
    summary = replayed(write_bag(tmp_path / "bag", logged), tmp_path / "out")
    counts = {row["stream"]: row for row in summary["replay"]["streams"]}
    assert [counts[MEASUREMENT][key] for key in ("samples", "duplicates", "out_of_order", "sign_flips")] == [
        601,
        4,
        3,
        4,
    ]
    assert counts["/satellite_ftc/command"]["missing"] == 7
    assert summary["replay_max_difference"] == 0.0


def test_lost_measurements_raise_no_alarm_on_healthy_wheels(tmp_path):
    whole = entries_of(
        record(tmp_path / "whole", load_scenario("xiao2015", {"duration_s": 20, "faults": []}))
    )
    kept = [entry for entry in whole if entry.time_ns // 10**8 not in (*range(10, 40), 55, 71, 72)]
    summary = replayed(write_bag(tmp_path / "bag", kept), tmp_path / "out")
    assert summary["alarms"] == [] and "lacks 33 of" in summary["replay"]["verdict"]


def test_a_bag_that_starts_late_says_why_it_differs(entries, tmp_path):
    late = [entry for entry in entries if entry.time_ns >= 5 * 10**9 or "scenario" in entry.topic]
    summary = replayed(write_bag(tmp_path / "bag", late), tmp_path / "out")
    assert summary["replay_max_difference"] > 0.0 and "starts at 5 s" in summary["replay"]["verdict"]


def older(definition):
    """Without two fields, with one that has since gone, and in another order."""
    definition = re.sub(
        r"(?m)^\S+ +(gyro_rad_s|gyro_valid|reference_rate_rad_s|attitude_valid)\b.*\n", "", definition
    )
    return re.sub(
        r"(?m)^(std_msgs/Header header.*\n)", r"\1string retired\nbool attitude_valid\n", definition
    )


def test_messages_of_another_release_are_read_by_their_own_definitions(entries, flight, tmp_path):
    def add_fields(fields, _step):
        fields |= {"retired": "text", "attitude_valid": True}

    old = rewritten(
        rewritten(entries, MEASUREMENT, older, add_fields), "/satellite_ftc/command", older, add_fields
    )
    summary = replayed(write_bag(tmp_path / "bag", old), tmp_path / "out")
    assert (summary["steps"], summary["replay_max_difference"]) == (601, 0.0)
    assert summary["alarms"] == flight.summary["alarms"]
    assert any("measurement lacks gyro_rad_s, gyro_valid" in warning for warning in summary["warnings"])
    then, now = (
        next(entry for entry in reversed(each) if entry.topic.endswith("/command")) for each in (old, entries)
    )
    assert upgrader(Command, Topic(then.topic, then.type, then.definition, "cdr"))(then.data) == now.data


@pytest.mark.parametrize(
    "bag", sorted(Path(__file__).parents[1].glob("releases/*/bag")), ids=lambda bag: bag.parent.name
)
def test_each_releases_bag_opens_whole(tmp_path, bag):
    """Never record these bags again: they stand for those that users keep."""
    with open_run(bag) as run:
        trace = np.concatenate(list(run.trace_chunks()))
    store, messages = get_typestore(Stores.EMPTY), {}
    for entry in entries_of(bag):
        store.register(get_types_from_msg(entry.definition, entry.type))
        messages.setdefault(entry.topic.rpartition("/")[2], []).append(
            store.deserialize_cdr(entry.data, entry.type)
        )
    assert trace["t_s"].tolist() == [step / 10 for step in range(21)]
    assert trace["q_x"].tolist() == [message.attitude.x for message in messages["truth"]]
    assert trace["measured_q_w"].tolist() == [message.attitude.w for message in messages["measurement"]]
    assert trace["command_4_nm"].tolist() == [message.wheel_torque_nm[3] for message in messages["command"]]
    assert trace["health_1"].tolist() == [message.health[0] for message in messages["fault_estimate"]]
    summary = replayed(bag, tmp_path / "out")
    assert summary["steps"] == 21 and not summary["replay"]["damaged"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--set", "control_rate_hz=20"], "recorded at 10 Hz"),
        (["--set", "scheme.kp9=1"], "kp9"),
        (["--rate", "2"], "--rate needs --publish"),
        (["--publish", "--set", "seed=1"], "--set does not go with --publish"),
        (["--publish", "--start", "5", "--end", "2"], "before the start"),
        (["--publish", "--rate", "nan"], "rate: expected"),
        (["--namespace", "satelite_ftc"], "Did you mean '/satellite_ftc'"),
    ],
)
def test_bad_options_are_refused(bag, capsys, options, words):
    assert words in refusal(capsys, bag, *options)
    assert not Path("runs").exists()


def test_what_is_no_bag_is_refused(bag, tmp_path, capsys):
    (tmp_path / "empty").mkdir()
    (tmp_path / "table.csv").write_text("t,x\n0,1\n")
    (tmp_path / "old.bag").write_bytes(b"#ROSBAG V2.0\n")
    for name, words in {
        "gone": "no such file",
        "empty": "no bag here",
        "table.csv": "--mapping",
        "old.bag": "ROS 1",
    }.items():
        assert words in refusal(capsys, tmp_path / name)
    assert "would remove" in refusal(capsys, bag, "--out", bag.parent, "--overwrite")
    assert (bag / "metadata.yaml").exists()


def test_a_scenario_with_other_wheels_is_refused(bag, tmp_path, capsys):
    wheels = "wheels: [{axis: [1, 0, 0]}, {axis: [0, 1, 0]}, {axis: [0, 0, 1]}]"
    (tmp_path / "three.yaml").write_text(f"extends: xiao2015\nfaults: []\n{wheels}\n")
    assert "4 values, for 3 wheels" in refusal(capsys, bag, "--scenario", tmp_path / "three.yaml")
