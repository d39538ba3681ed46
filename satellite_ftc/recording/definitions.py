"""Message definitions: those that go into a bag, and decoding by those that come out of one."""

import functools
import re
from collections.abc import Callable
from typing import Any

from rosbags.serde import SerdeError
from rosbags.typesys import Stores, TypesysError, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.resources import share_dir

OWN_TYPES = "satellite_ftc/msg/"
STRING = "std_msgs/msg/String"

_SEPARATOR = "=" * 80 + "\n"
_BOUND = re.compile(r"\[<=\d+\]")
# All that a simulation records. Loading every standard type would take longer than recording a short run.
_BASIC_TYPES = {
    "builtin_interfaces/msg/Time": "int32 sec\nuint32 nanosec",
    "std_msgs/msg/Header": "builtin_interfaces/Time stamp\nstring frame_id",
    "geometry_msgs/msg/Vector3": "float64 x\nfloat64 y\nfloat64 z",
    "geometry_msgs/msg/Quaternion": "float64 x\nfloat64 y\nfloat64 z\nfloat64 w",
    "geometry_msgs/msg/Point": "float64 x\nfloat64 y\nfloat64 z",
    "geometry_msgs/msg/Pose": "Point position\nQuaternion orientation",
    "geometry_msgs/msg/PoseStamped": "std_msgs/Header header\nPose pose",
    "geometry_msgs/msg/Transform": "Vector3 translation\nQuaternion rotation",
    "geometry_msgs/msg/TransformStamped": (
        "std_msgs/Header header\nstring child_frame_id\nTransform transform"
    ),
    "tf2_msgs/msg/TFMessage": "geometry_msgs/TransformStamped[] transforms",
    "sensor_msgs/msg/JointState": (
        "std_msgs/Header header\nstring[] name\nfloat64[] position\nfloat64[] velocity\nfloat64[] effort"
    ),
    "rosgraph_msgs/msg/Clock": "builtin_interfaces/Time clock",
    STRING: "string data",
}


@functools.cache
def describe(type_name: str) -> tuple[str, str]:
    """A type's definition as a bag holds it, with those of its members, and its RIHS01 hash."""
    own_text = ""
    if type_name.startswith(OWN_TYPES):
        path = share_dir() / "msg" / f"{type_name.removeprefix(OWN_TYPES)}.msg"
        own_text = path.read_text(encoding="utf-8")
    try:
        return _describe(_basic_store(), type_name, own_text)
    except (TypesysError, KeyError):
        return _describe(get_typestore(Stores.ROS2_JAZZY), type_name, own_text)


@functools.cache
def describe_for_bags(type_name: str) -> tuple[str, str]:
    """With no bounded sequence, which PlotJuggler before 3.17 misreads. An unbounded one has the same bytes.

    The hash is that of this definition, since readers check the one against the other.
    """
    definition, type_hash = describe(type_name)
    unbounded = _without_bounds(definition)
    return unbounded, type_hash if unbounded == definition else _store_of(type_name, unbounded).hash_rihs01(
        type_name
    )


def _without_bounds(definition: str) -> str:
    return _BOUND.sub(lambda bound: "[]".ljust(len(bound[0])), definition)


def decoder(type_name: str, definition: str) -> Callable[[bytes], Any]:
    """Turns CDR into an object with the message's fields. Bags of older ROS releases have no definitions."""
    try:
        store = _store_of(type_name, definition or describe(type_name)[0])
        store.get_msgdef(type_name)
    except (TypesysError, KeyError, OSError, SyntaxError, RecursionError):
        state = "an unreadable" if definition else "no"
        raise InputError(f"the bag has {state} definition of {type_name}") from None

    def decode(message: bytes) -> Any:
        try:
            return store.deserialize_cdr(message, type_name)
        except (SerdeError, AssertionError, IndexError):
            raise InputError(f"a message does not fit the definition of {type_name}") from None

    return decode


def is_current(type_name: str, definition: str) -> bool:
    """Whether messages of this definition have the bytes that today's have. Comments do not matter."""
    current = describe(type_name)[0]
    if definition in ("", current, _without_bounds(current)):
        return True
    try:
        found, wanted = (_store_of(type_name, _without_bounds(text)) for text in (definition, current))
        return found.hash_rihs01(type_name) == wanted.hash_rihs01(type_name)
    except (TypesysError, KeyError, SyntaxError, RecursionError):
        return False


def encode_string(text: str) -> bytes:
    store = _basic_store()
    return bytes(store.serialize_cdr(store.types[STRING](text.encode(errors="replace").decode()), STRING))


@functools.cache
def _basic_store() -> Typestore:
    store = get_typestore(Stores.EMPTY)
    for name, text in _BASIC_TYPES.items():
        store.register(get_types_from_msg(text, name))
    return store


def _describe(store: Typestore, type_name: str, own_text: str) -> tuple[str, str]:
    if own_text:
        store.register(get_types_from_msg(own_text, type_name))
    fields, separator, members = store.generate_msgdef(type_name, ros_version=2)[0].partition(_SEPARATOR)
    return (own_text or fields).rstrip("\n") + "\n" + separator + members, store.hash_rihs01(type_name)


def _store_of(type_name: str, definition: str) -> Typestore:
    store = get_typestore(Stores.EMPTY)
    idl_parts = re.split(r"={80}\nIDL: .*\n", definition)
    if len(idl_parts) == 1:
        store.register(get_types_from_msg(definition, type_name))
    for part in idl_parts[1:]:
        store.register(get_types_from_idl(part))
    return store
