"""What every kind of storage gives."""

from dataclasses import dataclass

CUT_OFF = "it was cut off before its end, as when a recorder is killed or a disk fills"


@dataclass(frozen=True)
class Topic:
    name: str
    type: str
    # Empty in bags of ROS releases that store none.
    definition: str
    encoding: str


#: A topic, the time at which the recorder logged the message, and its bytes.
Message = tuple[Topic, int, bytes]
