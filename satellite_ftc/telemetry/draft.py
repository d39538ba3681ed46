"""A first mapping, proposed from names. A unit, a sign or an order that the files do not state is marked."""

import itertools
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.scenario.loading import find_scenario, shipped_scenarios
from satellite_ftc.telemetry.cells import is_iso_time, is_number
from satellite_ftc.telemetry.mapping import DIMENSIONS, OPEN_MARK, WHEEL_KEYS
from satellite_ftc.telemetry.survey import Found, Stream
from satellite_ftc.telemetry.units import header_unit, names_of

# The first that fits a name wins, so `wheel_speed_cmd` is a command.
_WORDS = {
    "rod_torques": r"\b(rods?|mtq|mtb|magnetorquers?)\b",
    "thruster_torques": r"\bthr(usters?)?\b",
    "wheel_commands": r"\b(t?cmds?|commands?|torques?|tau|u|setpoints?|currents?|effort)\b",
    "attitude": r"\b(q[wxyz]?|qb?n|quat\w*|att(itude)?|mrp|sigma|dcm|euler|phi|roll|pitch|yaw)\b(?! rate)",
    "wheel_speeds": r"\b(speeds?|rpm|rw|h?whl|wheels?|tach\w*|momentum)\b",
    "body_rates": r"\b(rates?|gyros?|omega|om|wb?n|w[xyz])\b",
}
_TIME_WORDS = r"\b(t|time|timestamp|date|datetime|utc|epoch|met)\b"
_INDEX = re.compile(r"\d+|(?<![a-z])[wxyz](?![a-z])|(?<=\b[qw])[wxyz]\b|roll|pitch|yaw", re.IGNORECASE)
_MAIN_KEYS = ("attitude", *WHEEL_KEYS)


@dataclass(frozen=True)
class _Group:
    """Columns of one file whose names differ only in an index."""

    stream: Stream
    columns: list[Found]

    @property
    def names(self) -> list[str | int]:
        return [one.name for one in self.columns]


def _open(question: str) -> str:
    return f"{OPEN_MARK}: {question}"


def _words(name: object) -> str:
    return " ".join(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()))


def _time_column(stream: Stream) -> Found | None:
    named = [one for one in stream.columns if re.search(_TIME_WORDS, _words(one.name))]
    return next(iter([one for one in stream.columns if is_iso_time(one.example)] or named), None)


def _time(stream: Stream) -> dict[str, Any]:
    found = _time_column(stream)
    time: dict[str, Any] = {"column": found.name if found else _open("the name or number of the times")}
    if found is None or is_number(found.example):
        time["unit"] = _unit("time", [found] if found else [])
    elif not is_iso_time(found.example):
        time["format"] = _open(f"the form of {found.example}, such as %d/%m/%Y %H:%M:%S")
    return time


def _unit(key: str, found: Sequence[Found]) -> str:
    choices, stated = names_of(*DIMENSIONS[key]), {one.unit.name if one.unit else "" for one in found}
    return stated.pop() if len(stated) == 1 and stated <= set(choices) else _open(", ".join(choices))


def _groups(stream: Stream) -> Iterator[tuple[str, _Group]]:
    """Each with the quantity that its names, or else its file's name, suggest."""
    stems: dict[str, list[Found]] = {}
    time = _time_column(stream)
    for one in stream.columns:
        if one is not time and is_number(one.example):
            stems.setdefault(_INDEX.sub("", header_unit(str(one.name))[0]), []).append(one)
    for found in stems.values():
        texts = [_words(found[0].name), _words(stream.name) if len(stems) == 1 else ""]
        keys = (key for text in texts for key, words in _WORDS.items() if re.search(words, text))
        key, unit = next(keys, None), found[0].unit
        if key and len(found) <= 16 and (unit is None or unit.dimension in DIMENSIONS[key]):
            yield key, _Group(stream, found)


def _pattern(stream: Stream, streams: Sequence[Stream]) -> str:
    """The name without the date of its export, so that the next export fits too."""
    stem = re.split(r"-data-|[-_ ]*\d{4}-?\d\d-?\d\d", stream.name)[0]
    is_unique = sum(other.name.casefold().startswith(stem.casefold()) for other in streams) == 1
    return (
        f"{stem}*{Path(stream.name).suffix}" if stem not in ("", stream.name) and is_unique else stream.name
    )


def _attitude(found: Sequence[Found]) -> dict[str, Any]:
    names = [one.name for one in found]
    indices = ["".join(_INDEX.findall(header_unit(str(name))[0])).lower() for name in names]
    entry: dict[str, Any] = {}
    if sorted(indices) == list("wxyz"):
        entry["columns"] = [names[indices.index(letter)] for letter in "wxyz"]
    elif len(names) == 4:
        first, last = (", ".join(map(str, order)) for order in (names, [names[3], *names[:3]]))
        entry["columns"] = _open(f"[{first}] if the scalar is first, [{last}] if it is last")
    elif len(names) == 9:
        entry["form"] = "matrix"
    elif names and re.search("mrp|sigma", _words(names[0])):
        entry["form"] = "mrp"
    elif names and re.search("euler|roll|pitch|yaw", _words(names[0])):
        entry["form"] = "euler"
        entry["sequence"] = _open("the axes in turn, such as zyx; list the columns in that order")
        entry["unit"] = _unit("attitude", found)
    else:
        entry["form"] = _open(
            "quaternion, mrp, matrix, rotation_vector with a unit, or euler with a sequence too"
        )
    return entry | {"rotates": _open("body_to_reference or reference_to_body")}


def _meaning(key: str, found: Sequence[Found]) -> dict[str, Any]:
    """The keys that say what the numbers mean."""
    if key == "attitude":
        return _attitude(found)
    entry = {"unit": _unit(key, found)}
    dimension = found[0].unit.dimension if found and found[0].unit else None
    if key == "wheel_commands" and dimension not in ("acceleration", "speed"):
        entry["torque_on"] = _open("wheel if a positive command speeds the rotor up, or else body")
        if dimension == "current":
            entry["torque_constant_nm_a"] = _open("the motor's torque per ampere")
    if key not in WHEEL_KEYS and 0 < len(found) < 3:
        entry["axes"] = _open("the body axis of each column, such as z")
    return entry


def _of_files(streams: Sequence[Stream]) -> dict[str, Any]:
    candidates = [pair for stream in streams for pair in _groups(stream)]
    draft: dict[str, Any] = {"time": _time(candidates[0][1].stream if candidates else streams[0])}
    for key in list(DIMENSIONS)[1:]:
        groups = [group for its_key, group in candidates if its_key == key]
        entry: dict[str, Any] = {}
        if len(groups) == 1:
            stream = groups[0].stream
            entry = {"file": _pattern(stream, streams), "columns": groups[0].names}
            if _time(stream) != draft["time"]:
                entry["time"] = _time(stream)
            entry |= _meaning(key, groups[0].columns)
        elif groups or key in _MAIN_KEYS:
            choices = " or ".join(f"[{', '.join(map(str, group.names))}]" for group in groups[:6])
            files = " or ".join(dict.fromkeys(group.stream.name for group in groups[:6]))
            entry = {"file": _open(files or "its file"), "columns": _open(choices or "names or numbers")}
            if any(_time(group.stream) != draft["time"] for group in groups):
                entry["time"] = {"column": _open("the name or number of the times in that file")}
            entry |= _meaning(key, [])
        if streams[0].is_alone:
            entry.pop("file", None)
        if entry:
            draft[key] = entry
    return draft


def _of_topics(streams: Sequence[Stream]) -> dict[str, Any]:
    """The standard messages define their units and their quaternion."""

    def topic(kind: str) -> str | None:
        names = [stream.name for stream in streams if stream.message_type == f"sensor_msgs/msg/{kind}"]
        return _open(" or ".join(names)) if names[1:] else next(iter(names), None)

    unknown = {"topic": _open("its topic"), "fields": _open("its fields")}
    draft = {key: unknown | _meaning(key, []) for key in _MAIN_KEYS}
    if imu := topic("Imu"):
        draft["attitude"] = {"topic": imu, "fields": "orientation"}
        draft["body_rates"] = {"topic": imu, "fields": "angular_velocity", "unit": "rad/s"}
    if joints := topic("JointState"):
        fields = _open("velocity.NAME for each wheel, in the order of the scenario")
        draft["wheel_speeds"] = {"topic": joints, "fields": fields, "unit": "rad/s"}
    return draft


def _yaml(data: dict[str, Any], indent: str = "") -> Iterator[str]:
    """Values are written as JSON, in which any name stays text."""
    for key, value in data.items():
        if isinstance(value, dict):
            yield f"{indent}{key}:"
            yield from _yaml(value, indent + "  ")
        else:
            text = json.dumps(value, ensure_ascii=False)
            yield f"{indent}{key}: {text if text.isprintable() else json.dumps(value)}"


def write_draft(streams: Sequence[Stream], source: Path, scenario: str | None, folder: Path) -> Path:
    """Into a new file, unless one already holds this very draft."""
    if scenario and scenario not in shipped_scenarios():
        scenario = str(find_scenario(scenario).resolve())
    draft = {"format": 1, "scenario": scenario or _open("the satellite's file, from this file's folder")}
    draft |= _of_topics(streams) if streams[0].message_type else _of_files(streams)
    lines = [
        f"# A draft for {source.absolute().name!r}. Check the columns: their names chose them.",
        f"# Replace each {OPEN_MARK}, and delete a quantity that is not logged.",
        "# Wheels go in the order of the scenario, and vectors as x, y, z. A wheel's speed, and a command",
        "# of speed or acceleration, is positive about its axis in the scenario; if not, add scale: -1.",
        *_yaml(draft),
    ]
    data, folder = "\n".join([*lines, ""]).encode(), folder.expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for number in itertools.count(1):
            path = folder / f"mapping.draft{f'-{number}' * (number > 1)}.yaml"
            try:
                with path.open("xb") as file:
                    file.write(data)
                break
            except FileExistsError:
                if path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data:
                    break
    except OSError as error:
        raise InputError(
            f"cannot write a draft mapping to {folder}: {error.strerror}. Choose an --out."
        ) from None
    return path
