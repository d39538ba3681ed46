"""rosbag2's metadata.yaml, in version 8, and what this package keeps in a bag beside the signals."""

import importlib.metadata
import os
from collections.abc import Sequence
from typing import Any

from satellite_ftc import __version__
from satellite_ftc.recording.definitions import describe_for_bags
from satellite_ftc.recording.topics import DESCRIPTION, GAIN_CHANGES, SCENARIO

METADATA_FILE = "metadata.yaml"
METADATA_ROOT = "rosbag2_bagfile_information"
# A std_msgs/String, like the scenario. As topics they survive `ros2 bag convert`, which drops attachments.
RUN_TOPIC = "run"
#: Of the JSON on the run topic.
RUN_FORMAT = 1

_KEEP_LAST = _RELIABLE = _AUTOMATIC = _TRANSIENT_LOCAL = 1
_VOLATILE = 2
# By rclpy's major version.
_DISTROS = {"3": "humble", "4": "iron", "7": "jazzy", "9": "kilted"}
_FOR_EVER = "{sec: 9223372036, nsec: 854775807}"


def is_latched(topic: str) -> bool:
    """Whether a subscriber that comes late still gets the topic's last message."""
    return topic.rpartition("/")[2] in (SCENARIO, RUN_TOPIC, GAIN_CHANGES, DESCRIPTION, "tf_static")


def ros_distro() -> str:
    """That of a sourced installation, or else of the rclpy wheel, which sets no variable."""
    try:
        by_rclpy = _DISTROS.get(importlib.metadata.version("rclpy").partition(".")[0])
    except importlib.metadata.PackageNotFoundError:
        by_rclpy = None
    return os.environ.get("ROS_DISTRO") or by_rclpy or "unknown"


def offered_qos(topic: str) -> str:
    """Version 8 wants this as text, with numbers for the policies and no key left out."""
    profile = {
        "history": _KEEP_LAST,
        "depth": 1 if is_latched(topic) else 1000,
        "reliability": _RELIABLE,
        "durability": _TRANSIENT_LOCAL if is_latched(topic) else _VOLATILE,
        "deadline": _FOR_EVER,
        "lifespan": _FOR_EVER,
        "liveliness": _AUTOMATIC,
        "liveliness_lease_duration": _FOR_EVER,
        "avoid_ros_namespace_conventions": "false",
    }
    return "- " + "\n  ".join(f"{key}: {value}" for key, value in profile.items())


def bag_information(
    file_name: str, start_ns: int, end_ns: int, topics: Sequence[tuple[str, str, int]]
) -> dict[str, Any]:
    """`topics` gives each topic's name, type and number of messages."""

    def extent() -> dict[str, Any]:
        return {
            "starting_time": {"nanoseconds_since_epoch": start_ns},
            "duration": {"nanoseconds": end_ns - start_ns},
            "message_count": sum(count for _, _, count in topics),
        }

    return {
        "version": 8,
        "storage_identifier": "mcap",
        **extent(),
        "topics_with_message_count": [
            {
                "topic_metadata": {
                    "name": topic,
                    "type": type_name,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": offered_qos(topic),
                    "type_description_hash": describe_for_bags(type_name)[1],
                },
                "message_count": count,
            }
            for topic, type_name, count in topics
        ],
        # These two are for whole files or single messages. MCAP compresses its chunks by itself.
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": [file_name],
        "files": [{"path": file_name, **extent()}],
        "custom_data": {"satellite_ftc_version": __version__},
        "ros_distro": ros_distro(),
    }
