"""Telemetry is made from simulated flights, so the faults to be found are known."""

import math
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from bag_samples import Entry, refusal, replayed, write_bag
from hypothesis import given
from hypothesis import strategies as st
from rosbags.typesys import Stores, get_typestore

from satellite_ftc import load_scenario, simulate
from satellite_ftc.files.resources import config_dir
from satellite_ftc.files.yaml_files import dump_yaml, read_yaml
from satellite_ftc.scenario.spacecraft import Wheel
from satellite_ftc.sim.trace import stack
from satellite_ftc.telemetry.cells import TimeReader, number
from satellite_ftc.telemetry.cleaning import Series
from satellite_ftc.telemetry.mapping import Time
from satellite_ftc.telemetry.measurements import Aligned
from satellite_ftc.telemetry.reading import read_telemetry

FAULTS = [
    {"wheel": 2, "kind": "effectiveness", "value": 0.5, "start_s": 10},
    {"wheel": 3, "kind": "bias", "value": 0.01, "start_s": 25},
]
HEADER = ["time", "qw", "qx", "qy", "qz", *(f"{name}{wheel}" for name in ("u", "speed") for wheel in "1234")]
MAPPING = {
    "scenario": "xiao2015",
    "time": {"column": "time"},
    "attitude": {"columns": "q{}"},
    "wheel_commands": {"columns": "u{}", "unit": "N m"},
    "wheel_speeds": {"columns": "speed{}", "unit": "rad/s"},
}
ATTITUDE, COMMANDS, SPEEDS = slice(1, 5), slice(5, 9), slice(9, 13)
EPOCH_NS = 1_700_000_000 * 10**9


def fly(faults, **overrides):
    """The flight, and its telemetry with the columns of HEADER."""
    flight = simulate(load_scenario("xiao2015", {"duration_s": 40, "faults": faults, **overrides}))
    patterns = ("measured_q_{}", "command_{}_nm", "measured_speed_{}_rad_s")
    return flight, np.column_stack([flight.trace["t_s"], *(stack(flight.trace, one) for one in patterns)])


@pytest.fixture(scope="module")
def faulty():
    return fly(FAULTS)


@pytest.fixture(scope="module")
def table(faulty):
    return faulty[1]


def lines_of(table, delimiter=",", cell=repr):
    return [delimiter.join(HEADER), *(delimiter.join(map(cell, row)) for row in table.tolist())]


def files(lines, encoding="utf-8", **changes):
    """The arguments that name a CSV file of these lines, and its mapping."""
    mapping = MAPPING | {
        key: MAPPING.get(key, {}) | new if isinstance(new, dict) else new for key, new in changes.items()
    }
    Path("telemetry.csv").write_text("\n".join(lines) + "\n", encoding=encoding)
    Path("mapping.yaml").write_text(dump_yaml(mapping))
    return "telemetry.csv", "--mapping", "mapping.yaml"


def diagnosed(source, *options):
    return replayed(source, Path("out"), *options)


def alarms(summary):
    return [(alarm["time_s"], alarm["wheel"], alarm["kind"]) for alarm in summary["alarms"]]


def assert_finds_the_faults(summary):
    assert [wheel["health"] for wheel in summary["wheels"]] == ["healthy", "weak", "biased", "healthy"]
    assert all(time_s >= {2: 10, 3: 25}.get(wheel, math.inf) for time_s, wheel, _ in alarms(summary))
    assert summary["wheels"][1]["effectiveness"] == pytest.approx(0.5, abs=0.06)
    assert summary["wheels"][2]["bias_nm"] == pytest.approx(0.01, abs=0.002)


def test_a_runs_trace_gives_the_runs_diagnosis_through_the_shipped_mapping(faulty):
    flight, _ = faulty
    names = flight.trace.dtype.names
    Path("trace.csv").write_text(
        "\n".join([",".join(names), *(",".join(map(repr, row)) for row in flight.trace.tolist())])
    )
    summary = diagnosed(
        "trace.csv", "--mapping", config_dir() / "mappings/trace_csv.yaml", "--scenario", "xiao2015"
    )
    assert_finds_the_faults(summary)
    assert (
        alarms(summary) == alarms(flight.summary) and summary["warnings"] == summary["fault_timeline"] == []
    )


SPREADSHEETS = {
    "semicolons, decimal commas, a mark and a title": lambda table: files(
        ["Bench 3; run 7", "", *lines_of(table, ";", lambda value: repr(value).replace(".", ",")), ";;;;"],
        "utf-8-sig",
    ),
    "quoted decimal commas": lambda table: files(
        lines_of(table, ",", lambda value: f'"{value!r}"'.replace(".", ","))
    ),
    "UTF-16 with tabs": lambda table: files(lines_of(table, "\t"), "utf-16"),
    "a row of units, and a total": lambda table: files(
        [
            lines_of(table)[0].upper(),
            "s," + "-," * 4 + "N m," * 7 + "1/s",
            *lines_of(table)[1:],
            "Total" + ",1" * 12,
        ]
    ),
    "numpy's spaces": lambda table: files(
        ["# " + " ".join(HEADER), *lines_of(table, " ", "{:.18e}".format)[1:]]
    ),
    "other units and signs": lambda table: files(
        lines_of(table * [1e3, 1, -1, -1, -1, *[-1e3] * 4, *[30 / math.pi] * 4]),
        time={"unit": "ms"},
        attitude={"rotates": "reference_to_body"},
        wheel_commands={"unit": "mNm", "torque_on": "wheel"},
        wheel_speeds={"unit": "RPM"},
    ),
    "dates": lambda table: files(
        [",".join(HEADER)]
        + [
            f"{datetime(2024, 2, 29, 23, 59, 40) + timedelta(seconds=row[0]):%Y-%m-%dT%H:%M:%S.%fZ},"
            + ",".join(map(repr, row[1:]))
            for row in table.tolist()
        ]
    ),
    "newest first": lambda table: files(lines_of(table[::-1])),
}


@pytest.mark.parametrize("form", SPREADSHEETS)
def test_a_spreadsheets_file_gives_the_clean_result(faulty, form):
    flight, table = faulty
    summary = diagnosed(*SPREADSHEETS[form](table))
    assert (summary["steps"], alarms(summary)) == (len(table), alarms(flight.summary))
    for found, expected in zip(summary["wheels"], flight.summary["wheels"], strict=True):
        assert found == pytest.approx(expected, rel=1e-5, abs=1e-9)


def test_gaps_duplicates_disorder_and_sign_flips_are_counted(table):
    messy = table.copy()
    messy[[50, 51, 52, 300], ATTITUDE] *= -1
    messy[70, ATTITUDE] = 0.0
    order = [step for step in range(len(table)) if step not in (*range(150, 170), 333)]
    order[20], order[21], order[200], order[201] = order[21], order[20], order[201], order[200]
    summary = diagnosed(*files(lines_of(messy[[*order[:90], 88, 89, *order[90:], 5]])))
    shared = {"duplicates": 3, "out_of_order": 2}
    attitude, commands, _ = summary["telemetry"]["streams"]
    assert attitude == {
        "stream": "attitude",
        "samples": 379,
        "gaps": 3,
        "missing": 22,
        "sign_flips": 4,
        "unreadable": 1,
        **shared,
    }
    assert commands == {
        "stream": "wheel_commands",
        "samples": 380,
        "gaps": 2,
        "missing": 21,
        "sign_flips": 0,
        "unreadable": 0,
        **shared,
    }
    assert_finds_the_faults(summary)


@pytest.mark.parametrize(
    "loss", ["every tenth row", "4 s of the capture", "a minute", "all but 1 Hz", "a slow tracker"]
)
def test_lost_samples_raise_no_alarm_on_healthy_wheels(loss):
    _, table = fly([], duration_s=100)
    if loss == "a slow tracker":
        table[:, ATTITUDE] = table[np.arange(len(table)) // 5 * 5, ATTITUDE]
    kept = {
        "every tenth row": np.random.default_rng(1).random(len(table)) > 0.1,
        "4 s of the capture": (table[:, 0] < 1) | (table[:, 0] > 5),
        "a minute": (table[:, 0] < 1) | (table[:, 0] > 61),
        "all but 1 Hz": slice(None, None, 10),
    }
    summary = diagnosed(*files(lines_of(table[kept.get(loss, slice(None))])))
    assert summary["alarms"] == [] and summary["warnings"]


def test_verdicts_outlast_a_day_without_telemetry(table):
    _, later = fly([], duration_s=5)
    later[:, 0] += 86_400
    summary = diagnosed(*files(lines_of(np.vstack([table, later]))))
    assert_finds_the_faults(summary)
    assert "started afresh after 1 gap" in summary["warnings"][-1]


def ros_entries(table, header_origin_ns):
    """As a ros2_control bench records them: the commands have no stamps, and the joints another order."""
    store = get_typestore(Stores.ROS2_JAZZY)

    def make(name, *fields):
        package, kind = name.split("/")
        return store.types[f"{package}/msg/{kind}"](*fields)

    for row in table:
        time_ns = round(row[0] * 1e9)
        header = make(
            "std_msgs/Header", make("builtin_interfaces/Time", *divmod(header_origin_ns + time_ns, 10**9)), ""
        )
        none = (np.zeros(9), make("geometry_msgs/Vector3", 0, 0, 0))
        joints = [f"wheel_{wheel}" for wheel in (4, 3, 2, 1)]
        messages = {
            "/imu": make(
                "sensor_msgs/Imu",
                header,
                make("geometry_msgs/Quaternion", *row[2:5], row[1]),
                *none,
                *none,
                none[0],
            ),
            "/effort_controller/commands": make(
                "std_msgs/Float64MultiArray", make("std_msgs/MultiArrayLayout", [], 0), -row[COMMANDS]
            ),
            "/joint_states": make(
                "sensor_msgs/JointState", header, joints, np.zeros(0), row[SPEEDS][::-1].copy(), np.zeros(0)
            ),
            **{
                f"/wheel_{n}/speed": make("std_msgs/Float64", speed) for n, speed in enumerate(row[SPEEDS], 1)
            },
        }
        for topic, message in messages.items():
            kind = message.__msgtype__
            definition = store.generate_msgdef(kind, ros_version=2)[0]
            yield Entry(
                topic, kind, definition, EPOCH_NS + time_ns, bytes(store.serialize_cdr(message, kind))
            )


@pytest.mark.parametrize(("storage", "header_origin_ns"), [("MCAP", EPOCH_NS), ("SQLITE3", 5 * 10**9)])
def test_a_bag_of_standard_messages_through_the_shipped_mapping(faulty, storage, header_origin_ns):
    flight, table = faulty
    bag = write_bag(Path("bench"), ros_entries(table, header_origin_ns), storage)
    summary = diagnosed(
        bag, "--mapping", config_dir() / "mappings/standard_topics.yaml", "--scenario", "xiao2015"
    )
    assert alarms(summary) == alarms(flight.summary)
    assert summary["telemetry"]["time_origin_utc"] == "2023-11-14T22:13:20+00:00"
    assert bool(summary["warnings"]) == (header_origin_ns != EPOCH_NS)


def test_messages_stamped_0_before_the_clock_are_left_out(table):
    entries = list(ros_entries(table, EPOCH_NS))
    first = entries[0]
    entries[0] = replace(first, data=first.data[:4] + bytes(8) + first.data[12:])
    mapping = config_dir() / "mappings/standard_topics.yaml"
    summary = diagnosed(write_bag(Path("bench"), entries), "--mapping", mapping, "--scenario", "xiao2015")
    assert (summary["end_s"], summary["telemetry"]["streams"][0]["unreadable"]) == (40.0, 1)


def test_a_topic_for_each_wheel_and_mistakes_in_a_bags_mapping(table, capsys):
    bag = write_bag(Path("bench"), ros_entries(table, EPOCH_NS))

    def arguments(speeds, attitude=("/imu", "orientation")):
        mapping = {
            "scenario": "xiao2015",
            "attitude": dict(zip(("topic", "fields"), attitude)),
            "wheel_commands": {
                "topic": "effort_controller/commands",
                "fields": "data",
                "unit": "Nm",
                "scale": -1,
            },
            "wheel_speeds": {"topic": speeds[0], "fields": speeds[1], "unit": "rad/s"},
        }
        Path("mapping.yaml").write_text(dump_yaml(mapping))
        return bag, "--mapping", "mapping.yaml"

    per_wheel = ("/wheel_{}/speed", "data")
    assert_finds_the_faults(diagnosed(*arguments(per_wheel)))
    assert "Did you mean '/joint_states'" in refusal(capsys, *arguments(("/joint_state", "velocity")))
    assert "Did you mean 'velocity'" in refusal(capsys, *arguments(("/joint_states", "velocty")))
    assert "found 1 values, where 4" in refusal(capsys, *arguments(("/joint_states", "velocity[0]")))
    assert "expected numbers" in refusal(capsys, *arguments(("/joint_states", "name")))
    assert "scalar first or last" in refusal(capsys, *arguments(per_wheel, ("/joint_states", "velocity")))
    assert "--mapping of its topics" in refusal(capsys, bag)
    draft = read_yaml(Path("mapping.draft.yaml")).data
    assert draft["attitude"] == {"topic": "/imu", "fields": "orientation"}
    assert draft["wheel_commands"]["torque_on"].startswith("FILL IN")


def test_a_bag_gives_rates_and_some_of_its_wheels(table):
    mapping = {
        "scenario": "xiao2015",
        "wheels": [4, 2],
        "body_rates": {"topic": "/imu", "fields": "angular_velocity", "unit": "rad/s"},
        "wheel_speeds": {"topic": "/wheel_{}/speed", "fields": "data", "unit": "rad/s"},
    }
    Path("mapping.yaml").write_text(dump_yaml(mapping))
    log = read_telemetry(write_bag(Path("bench"), ros_entries(table[:20], EPOCH_NS)), Path("mapping.yaml"))
    assert (log.attitude, log.body_rates.values.shape, list(log.wheel_speeds)) == (None, (20, 3), [2, 4])
    assert log.wheel_speeds[4].values.tolist() == table[:20, SPEEDS][:, 3].tolist()


def test_sensors_that_sample_at_other_moments():
    """A 50 Hz flight of a 10 Hz timetable: attitude and speeds are logged between the commands."""
    torques = np.random.default_rng(0).uniform(-0.03, 0.03, (200, 4))
    steps = [{"start_s": step / 10, "torque_nm": list(row)} for step, row in enumerate([*torques, *-torques])]
    _, table = fly(FAULTS, control_rate_hz=50, scheme={"name": "open_loop", "steps": steps})
    for columns, phase in ((COMMANDS, 0), (ATTITUDE, 1), (SPEEDS, 3)):
        table[np.arange(len(table)) % 5 != phase, columns] = math.nan
    assert_finds_the_faults(
        diagnosed(*files(lines_of(table, cell=lambda value: "" if value != value else repr(value))))
    )


def test_a_late_and_slow_star_tracker():
    tracker = {"sensors.star_tracker.latency_s": 0.3, "sensors.star_tracker.rate_hz": 2}
    flight, table = fly(FAULTS, **tracker)
    table[flight.trace["measured_q_valid"] == 0, ATTITUDE] = math.nan
    changes = [f"--set={key}={value}" for key, value in tracker.items()]
    assert_finds_the_faults(diagnosed(*files(lines_of(table)), *changes))


def test_the_applied_torque_is_the_mean_over_each_step():
    def series(times_ms, values):
        return Series(np.array(times_ms) * 10**6, np.array(values, float))

    attitude = series([0, 100, 200, 300, 400], [[1, 0, 0, 0]] * 5)
    command = series([-75, 25, 125, 325], [0.04, 0.08, 5.0, 0.0])
    steps = Aligned(
        attitude, [command], [series([0, 100, 200, 300, 400], [0] * 5)], [Wheel(axis=(1, 0, 0))], 10**8
    )
    assert steps.applied[1:3, 0] == pytest.approx([0.25 * 0.04 + 0.75 * 0.08, 0.25 * 0.08 + 0.75 * 0.1])
    # The command of 225 ms is lost.
    assert steps.applied_sigma[:, 0] == pytest.approx([0, 0, 0, 0.075, 0.025])


@pytest.mark.parametrize(
    ("changes", "cell", "words"),
    [
        ({"wheel_commands": {"torque_on": "wheel"}}, repr, "torque_on"),
        ({"wheel_speeds": {"unit": "rpm"}}, repr, "units"),
        ({}, "{:.3f}".format, "more decimals"),
    ],
)
def test_a_wrong_mapping_is_not_just_reported_as_faults(changes, cell, words):
    _, table = fly([], **{"initial.rate_deg_s": [3, -2, 2]})
    assert any(
        words in warning for warning in diagnosed(*files(lines_of(table, cell=cell), **changes))["warnings"]
    )


def with_cell(table, line, place, text, delimiter=","):
    lines = lines_of(table, delimiter)
    cells = lines[line - 1].split(delimiter)
    cells[place] = text
    lines[line - 1] = delimiter.join(cells)
    return lines


BAD_FILES = {
    "telemetry.csv:9: column 'u1': 'oops' is not a number": lambda table: files(
        with_cell(table, 9, 5, "oops")
    ),
    "'0,5' has a decimal comma, but '0.0' on line 2": lambda table: files(with_cell(table, 9, 5, "0,5", ";")),
    "Decimal commas need quotes": lambda table: files(with_cell(table, 9, 5, "0,5")),
    "decimal mark or a thousands mark": lambda table: files(
        [";".join(HEADER), "1;1;0;0;0;0;0;0;0;1,234;0;0;0"]
    ),
    "time: {format:": lambda table: files(with_cell(table, 2, 0, "01/02/2024 10:00:00")),
    "Were the times rounded": lambda table: files(lines_of(np.c_[table[:, 0].round(), table[:, 1:]])),
    "Did you mean 'time'": lambda table: files(lines_of(table), time={"column": "tme"}),
    "2 columns are named 'u1'": lambda table: files([line + ",u1" for line in lines_of(table)]),
    "not unit quaternions": lambda table: files(lines_of(table), attitude={"columns": HEADER[COMMANDS]}),
    "but the scenario has 4 wheels": lambda table: files(
        lines_of(table), wheel_speeds={"columns": ["speed1"]}
    ),
    "no row of numbers": lambda table: files(lines_of(table[:0])),
    "fewer than two samples": lambda table: files(lines_of(table[:1])),
    "Check time.unit": lambda table: files(with_cell(table, 2, 0, "1700000000000000000")),
    "wheel_speeds.unit": lambda table: files(lines_of(table), wheel_speeds={"unit": "Hz"}),
    "--scenario": lambda table: files(lines_of(table), scenario=None),
}


@pytest.mark.parametrize("words", BAD_FILES)
def test_ambiguous_or_bad_files_are_refused_by_name(table, capsys, words):
    assert words in refusal(capsys, *BAD_FILES[words](table))
    assert not Path("runs").exists()


@given(st.floats(-1e9, 1e9), st.sampled_from([".,", ",.", ",\u202f", ".'"]))
def test_a_number_reads_alike_in_every_locale(value, marks):
    text = f"{value:,.6f}".translate(str.maketrans(".,-", marks + "\u2212"))
    assert number(text, marks[0]) == float(f"{value:.6f}")


@given(st.text("0123456789+-.,eE :TZ/", max_size=30))
def test_any_cell_is_a_time_or_a_value_error(cell):
    try:
        assert abs(TimeReader(Time(), ".")(cell)) < 2**62
    except ValueError as error:
        assert str(error)


def test_times_keep_their_nanoseconds_zones_and_midnights():
    read = TimeReader(Time(), ".")
    assert read("1700000000.000000001") == EPOCH_NS + 1
    assert read("2023-11-14 18:43:20,5-03:30") == EPOCH_NS + 5 * 10**8
    before = read("23:59:59.9")
    assert read("00:00:00.1") - before == 2 * 10**8
    assert TimeReader(Time(format="%d.%m.%Y %H:%M:%S"), ".")("14.11.2023 22:13:20") == EPOCH_NS
