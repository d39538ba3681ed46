"""A signal's record is its definition. The message, the trace and the manual are checked against it here.

Each failure says what to write, and where.
"""

import enum
import re
from pathlib import Path

import pytest

from satellite_ftc.core import signals
from satellite_ftc.kernels.types import MAX_WHEELS, Quaternion, Vector, WheelFloats, WheelIntegers
from satellite_ftc.recording.wire import definition
from satellite_ftc.sim.loop import SIGNALS
from satellite_ftc.sim.trace import COLUMN_GROUPS

MANUAL = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
WHOLE_NUMBERS = ("uint8", "uint16", "uint32", "int64")
# The ROS types that can carry each type of a record's field, the usual one first.
ROS_TYPES = {
    float: ["float64"],
    bool: ["bool"],
    int: [*WHOLE_NUMBERS],
    Vector: ["geometry_msgs/Vector3", "float64[3]"],
    Quaternion: ["geometry_msgs/Quaternion"],
    WheelFloats: [f"float64[<={MAX_WHEELS}]"],
    WheelIntegers: [f"{kind}[<={MAX_WHEELS}]" for kind in (*WHOLE_NUMBERS, "bool")],
}
# Each enumeration: the signal and the field that hold it, and the prefix of its constants in the message.
ENUMERATIONS = {
    signals.Health: ("fault_estimate", "health", ""),
    signals.SensorHealth: ("fault_estimate", "tracker_health", "SENSOR_"),
    signals.Misfit: ("fault_estimate", "misfit", "MISFIT_"),
    signals.Sensor: ("attitude_estimate", "sensors_used", ""),
    signals.Toward: ("measurement", "target_toward", "TOWARD_"),
    signals.Mode: ("command", "mode", "MODE_"),
}
# Fields that are in bags but not in trace.csv.
UNTRACED = {
    "truth": "delivered_nm applied_nm applied_sigma_nm wheel_available wheel_real wheel_speed_valid "
    "auxiliary_nm auxiliary_sigma_nm dipole_am2 added_friction_nm",
    "measurement": "applied_nm applied_sigma_nm wheel_available auxiliary_nm "
    "auxiliary_sigma_nm requested_mode target_attitude target_valid target_toward target_axis "
    "target_direction target_second_toward target_second_axis target_second_direction",
    "attitude_estimate": "valid torque_nm attitude_sigma_rad rate_sigma_rad_s",
    "rate_estimate": "sliding",
    "fault_estimate": "valid attitude_sigma_rad rate_sigma_rad_s wheel_speed_rad_s friction_nm "
    "products_kg_m2 axis_x axis_y axis_z",
    "command": "reference_acceleration_rad_s2 thruster_nm auxiliary_nm auxiliary_sigma_nm",
    "wheel_feedback": "applied_nm applied_sigma_nm available real speed_rad_s speed_valid dipole_am2 "
    "thruster_nm auxiliary_nm auxiliary_sigma_nm",
}

every_signal = pytest.mark.parametrize("name", SIGNALS)
every_enumeration = pytest.mark.parametrize("enumeration", ENUMERATIONS, ids=lambda each: each.__name__)


def message_file(name):
    return f"msg/{SIGNALS[name].__name__}.msg"


def record_fields(name):
    """The header's stamp carries `time_ns`."""
    return {field: hint for field, hint in SIGNALS[name].fields.items() if field != "time_ns"}


def declared_fields(name):
    lines = re.findall(r"^([\w/\[\]<=]+) +([a-z]\w*)", definition(SIGNALS[name]), re.MULTILINE)
    assert lines[0] == ("std_msgs/Header", "header"), f"{message_file(name)} must start with a header"
    return {field: kind for kind, field in lines[1:]}


def declared_constants(name):
    lines = re.findall(r"^\w+ +([A-Z]\w*) *= *(\d+)", definition(SIGNALS[name]), re.MULTILINE)
    return {constant: int(value) for constant, value in lines}


def assert_none(edits):
    assert not edits, "\n".join(edits)


@every_signal
def test_the_message_has_the_records_fields_and_types(name):
    declared, fields, file = declared_fields(name), record_fields(name), message_file(name)
    assert_none(
        [f"no ROS type is known for {name}.{field}" for field in fields if fields[field] not in ROS_TYPES]
    )
    assert_none(
        [
            f"{file} needs the line `{ROS_TYPES[hint][0]} {field}`"
            for field, hint in fields.items()
            if declared.get(field) not in ROS_TYPES[hint]
        ]
        + [f"{file} has `{field}`, which its record lacks" for field in declared if field not in fields]
    )


@every_signal
def test_the_message_has_the_enumerations_values_as_constants(name):
    expected = {
        prefix + constant: int(value)
        for enumeration, (signal, _, prefix) in ENUMERATIONS.items()
        if signal == name
        for constant, value in enumeration.__members__.items()
    }
    assert declared_constants(name) == expected, f"make {message_file(name)} agree with core/signals.py"


def test_every_enumeration_is_checked():
    defined = {each for each in vars(signals).values() if isinstance(each, enum.EnumMeta)}
    assert defined == set(ENUMERATIONS), "list the new enumeration in ENUMERATIONS"


@every_enumeration
def test_an_enumeration_fits_its_field(enumeration):
    name, field, _ = ENUMERATIONS[enumeration]
    bits = int(re.search(r"int(\d+)", declared_fields(name)[field])[1])
    assert max(enumeration) < 2**bits, f"widen `{field}` in {message_file(name)}"


@every_signal
def test_the_generated_message_is_current(name):
    messages = pytest.importorskip("satellite_ftc.msg", reason="needs the generated messages: make setup")
    generated = getattr(messages, SIGNALS[name].__name__)
    assert list(generated.get_fields_and_field_types())[1:] == list(declared_fields(name)), "run `make setup`"
    constants = declared_constants(name)
    assert {each: getattr(generated, each, None) for each in constants} == constants, "run `make setup`"


@every_signal
def test_each_field_is_traced_or_left_out_on_purpose(name):
    traced = {group.field for group in COLUMN_GROUPS if group.signal == name}
    untraced, fields = set(UNTRACED[name].split()), set(record_fields(name))
    assert_none(
        [
            f"give {name}.{field} a column in sim/trace.py, or list it in UNTRACED in this file"
            for field in fields - traced - untraced
        ]
        + [f"remove {name}.{field} from UNTRACED" for field in untraced - (fields - traced)]
        + [f"sim/trace.py has a column for {name}.{field}, which does not exist" for field in traced - fields]
    )


def test_columns_have_names_of_their_own_and_a_label_for_each_element():
    patterns = [group.pattern for group in COLUMN_GROUPS]
    assert_none([f"sim/trace.py has `{each}` twice" for each in set(patterns) if patterns.count(each) > 1])
    assert_none(
        [
            f"in sim/trace.py, `{group.pattern}` needs a {{}} if and only if its field is an array"
            for group in COLUMN_GROUPS
            if ("{}" in group.pattern) != bool(SIGNALS[group.signal].dtype[group.field].shape)
        ]
    )


def column_table():
    """Each name in the manual's table of trace columns, with the meaning beside it."""
    rows = re.findall(r"^\| (`.*?) \| (.*) \|$", MANUAL.split("## trace.csv")[1], re.MULTILINE)
    return {column: meaning for columns, meaning in rows for column in re.findall(r"`(.*?)`", columns)}


def test_the_manual_lists_exactly_the_traces_columns():
    def starred(pattern):
        return re.sub(r"\{\}|(?<=_)\d+(?=_)", "*", pattern)

    written, listed = {"t_s", *(starred(group.pattern) for group in COLUMN_GROUPS)}, set(column_table())
    assert_none(
        [f"add `{column}` to the table of columns in docs/results.md" for column in written - listed]
        + [f"docs/results.md lists `{column}`, which no trace has" for column in listed - written]
    )


@pytest.mark.parametrize("enumeration", [each for each in ENUMERATIONS if each is not signals.Toward])
def test_the_manual_explains_each_value_of_an_enumeration(enumeration):
    """Of those that a trace has."""
    place = ENUMERATIONS[enumeration][:2]
    column = next(group.pattern for group in COLUMN_GROUPS if (group.signal, group.field) == place)
    explained = {int(number) for number in re.findall(r"\d+", column_table()[column.format("*")])}
    assert explained == {int(value) for value in enumeration if value}, f"mend `{column}` in docs/results.md"
