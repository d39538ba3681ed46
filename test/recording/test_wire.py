"""The codec against rclpy's own serialiser."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satellite_ftc.core.errors import InputError
from satellite_ftc.core.signals import Command, FaultEstimate
from satellite_ftc.kernels.records import bytes_of
from satellite_ftc.plant.truth import Truth
from satellite_ftc.recording.topics import VIEWS, time_message
from satellite_ftc.recording.wire import Codec, message_fields, stamp_of
from satellite_ftc.sim.loop import SIGNALS

serialization = pytest.importorskip("rclpy.serialization", reason="needs ROS 2")
messages = pytest.importorskip("satellite_ftc.msg", reason="needs the generated messages: make setup")

every_signal = pytest.mark.parametrize("signal", SIGNALS.values(), ids=SIGNALS)


def random_record(signal, wheels, seed):
    generator = np.random.default_rng(seed)
    record = signal.new(time_ns=generator.integers(10**16))
    for field in message_fields(signal):
        shape = (wheels,) if field.per_wheel else signal.dtype[field.name].shape
        if signal.dtype[field.name].base.kind == "f":
            value = generator.normal(size=shape)
        else:
            value = generator.integers(2 if field.type == "bool" else 256, size=shape)
        if field.per_wheel:
            record[field.name][:wheels] = value
        else:
            record[field.name] = value
    return record


def as_numbers(value):
    if hasattr(value, "x"):
        return [getattr(value, axis) for axis in "wxyz" if hasattr(value, axis)]
    return value


@every_signal
@given(wheels=st.integers(3, 16), seed=st.integers(0, 2**32), frame=st.text("abé/_", max_size=12))
def test_rclpy_reads_what_we_write_and_we_read_what_it_writes(signal, wheels, seed, frame):
    record, codec = random_record(signal, wheels, seed), Codec(signal, wheels)
    message = serialization.deserialize_message(codec.encode(record), getattr(messages, signal.__name__))
    assert (message.header.stamp.sec, message.header.stamp.nanosec) == divmod(record.time_ns, 10**9)
    for field in message_fields(signal):
        expected = record[field.name][:wheels] if field.per_wheel else record[field.name]
        np.testing.assert_array_equal(as_numbers(getattr(message, field.name)), expected, field.name)

    message.header.frame_id = frame
    decoded = random_record(signal, 16, seed + 1)
    codec.decode(serialization.serialize_message(message), decoded)
    assert bytes_of(decoded).tobytes() == bytes_of(record).tobytes()


@every_signal
def test_rows_convert_like_single_records(signal):
    codec = Codec(signal, 5)
    records = [random_record(signal, 5, seed) for seed in range(4)]
    rows = np.concatenate([bytes_of(record) for record in records]).view(signal.dtype)
    encoded = [row.tobytes() for row in codec.encode_rows(rows)]
    assert encoded == [codec.encode(record) for record in records]
    assert codec.decode_rows(encoded).tobytes() == rows.tobytes()

    foreign = serialization.deserialize_message(encoded[2], getattr(messages, signal.__name__))
    foreign.header.frame_id = "a_much_longer_frame"
    encoded[2] = serialization.serialize_message(foreign)
    assert codec.decode_rows(encoded).tobytes() == rows.tobytes()


def test_an_empty_sequence_reads_as_zeros_and_a_wrong_length_is_refused():
    codec, record = Codec(FaultEstimate, 4), random_record(FaultEstimate, 4, 0)
    codec.decode(
        serialization.serialize_message(messages.FaultEstimate(bias_nm=[1.0, 2.0, 3.0, 4.0])), record
    )
    assert list(record.bias_nm[:5]) == [1, 2, 3, 4, 0]
    assert not record.effectiveness.any()
    with pytest.raises(InputError, match="3 values in bias_nm, for 4 wheels"):
        codec.decode(serialization.serialize_message(messages.FaultEstimate(bias_nm=[0.0] * 3)), record)


@given(data=st.data())
def test_a_cut_message_is_refused_and_a_corrupt_one_never_crashes(data):
    codec = Codec(Command, 4)
    message = codec.encode(Command.new())
    place = data.draw(st.integers(0, len(message) - 1))
    with pytest.raises(InputError, match="a Command message"):
        codec.decode(message[:place], Command.new())
    try:
        codec.decode(message[:place] + data.draw(st.binary(max_size=200)), Command.new())
    except InputError:
        pass


def test_standard_messages_carry_a_quarter_turn_about_z_and_the_wheel_speeds():
    from geometry_msgs.msg import PoseStamped
    from rosgraph_msgs.msg import Clock
    from sensor_msgs.msg import JointState

    half = 0.5**0.5
    truth = Truth.new(
        time_ns=2_500_000_000,
        attitude=[half, 0, 0, half],
        wheel_speed_rad_s=[1, 2, 3],
        delivered_nm=[4, 5, 6],
    )
    views = {view.topic: view.layout(3).encode(truth) for view in VIEWS if view.signal == "truth"}
    turn = serialization.deserialize_message(views["pose"], PoseStamped).pose.orientation
    assert (turn.x, turn.y, turn.z, turn.w) == (0, 0, half, half)
    joints = serialization.deserialize_message(views["joint_states"], JointState)
    assert joints.name == ["wheel_1", "wheel_2", "wheel_3"]
    assert (list(joints.velocity), list(joints.effort)) == ([1, 2, 3], [4, 5, 6])
    assert stamp_of(views["joint_states"]) == truth.time_ns
    clock = serialization.deserialize_message(time_message(2_500_000_000), Clock).clock
    assert (clock.sec, clock.nanosec) == (2, 500_000_000)
