"""The reference firmware's own C: its parser under the sanitizers, and its AVR binary turning a wheel."""

import binascii
import math
import os
import shutil
import signal
import struct
import subprocess
import time

import numpy as np
import pytest
from firmware_rig import build_for_host, missing_for_uno, uno, uno_hardware
from flights import STEADY_PUSH, Flight
from hypothesis import given, settings
from hypothesis import strategies as st
from rigs import hardware, wait_until, wheel_keys

from satellite_ftc.hardware.emulators.motor import Motor
from satellite_ftc.hardware.emulators.open_wheel import OpenBoard
from satellite_ftc.hardware.protocols.open_wheel import (
    STATE_LAYOUT,
    BoardClock,
    OpenFramer,
    WheelState,
    encode,
)

IDLE, ARMED, TIMED_OUT, FAULT = range(4)
# The examples of docs/open-protocol.md.
HELLO = bytes.fromhex("00 03 01 01 03 9D C8 00")
ARM_FOR_500_MS = bytes.fromhex("00 03 02 02 05 F4 01 C3 77 00")
TORQUE_OF_AN_EIGHTH = bytes.fromhex("00 03 03 03 01 01 01 04 3E 31 30 00")
READ = encode(b"\x05\x09\x00")
NOISE = st.binary(max_size=40) | st.sampled_from([b"\xff" * 300, b"\x01" * 11, b"\x0b" + b"x" * 9])

needs_uno = pytest.mark.skipif(
    bool(missing_for_uno()), reason=f"needs the Debian packages {' '.join(missing_for_uno())}"
)


class HostBoard:
    def __init__(self, process):
        self._process = process

    def order(self, line):
        print(line, file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline().split()
        assert answer, "the sanitizers stopped it"
        self.modes, self.torques = [*map(int, answer[1::2])], [*map(float, answer[2::2])]
        return bytes.fromhex(answer[0][2:])

    def send(self, data, time_us=0):
        return self.order(f"{time_us % 2**32} {data.hex() or '-'}")

    def restart(self, armed_at_us=None):
        self.order("new")
        if armed_at_us is not None:
            self.send(HELLO + ARM_FOR_500_MS + TORQUE_OF_AN_EIGHTH, armed_at_us)
            assert (self.modes, self.torques) == ([ARMED, IDLE], [0.125, 0.0])


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    if not shutil.which("gcc"):
        pytest.skip("needs gcc")
    program = build_for_host(tmp_path_factory.mktemp("host"))
    with subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield HostBoard(process)
    assert process.returncode == 0


def state_in(replies):
    return WheelState(*STATE_LAYOUT.unpack(OpenFramer().feed(replies)[-1][3:]))


def test_the_examples_are_cobs_around_the_catalogues_crc():
    assert binascii.crc_hqx(b"123456789", 0xFFFF) == 0x29B1
    assert encode(b"123456789") == b"\x00\x0c123456789\xb1\x29\x00"
    assert encode(b"\x01\x01\x00") == HELLO
    assert encode(b"\x02\x02\x00" + struct.pack("<H", 500)) == ARM_FOR_500_MS
    assert encode(b"\x03\x03\x00" + struct.pack("<f", 0.125)) == TORQUE_OF_AN_EIGHTH


def test_it_reports_each_wheel_as_the_protocol_lays_it_out(board):
    board.restart()
    assert state_in(board.send(READ)).flags == 0b10, "not greeted since it started"
    (hello,) = OpenFramer().feed(board.send(HELLO))
    assert hello == b"\x81\x01\x00\x01" + struct.pack("<ff", 0.25, 0.0) + b"a name that is longer th"
    replies = board.send(ARM_FOR_500_MS + TORQUE_OF_AN_EIGHTH + READ, 2000)
    assert state_in(replies) == (2000, 5000, -12.5, 0x4000, -128, ARMED, 0b11, 0, 3, 500)
    assert state_in(board.send(encode(b"\x05\x00\x01"), 2000)).temperature_c == 41
    assert board.send(encode(b"\x05\x00\x02"), 2000) == b"", "another board's wheel"


def test_it_drives_only_once_greeted_and_armed_with_a_watchdog(board):
    for frames in (TORQUE_OF_AN_EIGHTH, ARM_FOR_500_MS, HELLO + encode(b"\x02\x02\x00\x00\x00")):
        board.restart()
        board.send(frames + TORQUE_OF_AN_EIGHTH)
        assert (board.modes[0], board.torques[0]) == (IDLE, 0.0)
    board.restart(armed_at_us=0)
    board.send(encode(b"\x04\x07\x00") + TORQUE_OF_AN_EIGHTH)
    assert (board.modes[0], board.torques[0]) == (IDLE, 0.0)


def test_a_fault_disarms_it_and_stays_latched(board):
    board.restart(armed_at_us=0)
    board.order("fault 7")
    assert state_in(board.send(ARM_FOR_500_MS))[5:8] == (FAULT, 0b11, 7)
    board.order("fault 0")
    board.send(TORQUE_OF_AN_EIGHTH)
    assert (board.modes[0], board.torques[0]) == (FAULT, 0.0)


@given(st.integers(0, 2**32 - 1) | st.integers(2**32 - 600_000, 2**32 - 1), st.booleans())
def test_only_torques_feed_the_watchdog_even_as_the_clock_wraps(board, start_us, comes_late):
    board.restart(armed_at_us=start_us)
    board.send(READ + HELLO, start_us + 500_000)
    assert board.modes[0] == ARMED
    board.send(TORQUE_OF_AN_EIGHTH * comes_late, start_us + 500_001)
    assert (board.modes[0], board.torques[0]) == (TIMED_OUT, 0.0)


@given(st.floats(width=32))
def test_a_torque_is_clipped_and_one_that_is_not_finite_is_ignored(board, torque_nm):
    board.restart(armed_at_us=0)
    board.send(encode(b"\x03\x04\x00" + struct.pack("<f", torque_nm)))
    assert np.float32(board.torques[0]) == (
        np.clip(torque_nm, -0.25, 0.25) if math.isfinite(torque_nm) else 0.125
    )


@settings(max_examples=300)
@given(st.lists(st.tuples(NOISE, st.integers(0, 255)), min_size=1, max_size=5))
def test_it_answers_every_request_between_noise_and_the_noise_changes_nothing(board, requests):
    board.restart(armed_at_us=0)
    replies = board.send(b"".join(noise + encode(bytes([5, sequence, 0])) for noise, sequence in requests))
    assert [packet[1] for packet in OpenFramer().feed(replies)] == [sequence for _, sequence in requests]
    assert (board.modes, board.torques) == ([ARMED, IDLE], [0.125, 0.0])


@settings(max_examples=300)
@given(st.data())
def test_a_changed_dropped_or_repeated_byte_never_gives_another_torque(board, data):
    board.restart(armed_at_us=0)
    frame = encode(b"\x03\x04\x00" + struct.pack("<f", -0.1875))
    at = data.draw(st.integers(0, len(frame) - 1))
    damage = data.draw(st.sampled_from([b"", frame[at : at + 1] * 2]) | st.binary(min_size=1, max_size=1))
    board.send(frame[:at] + damage + frame[at + 1 :] + b"\0")
    assert board.torques[0] in (0.125, -0.1875)


DATA = st.sampled_from([b"", b"", b"\xf4\x01", b"\0\0", struct.pack("<f", 0.0625)]) | st.binary(max_size=9)


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 255), st.integers(0, 2), DATA), max_size=12))
def test_the_c_and_the_python_emulator_agree_on_any_packets_with_a_right_crc(board, packets):
    config = hardware(wheel_keys("open"), wheel_keys("open", 2, {"address": 1}))
    emulator = OpenBoard([Motor(wheel, config.emulation, 0.0, lambda *_: None) for wheel in config.wheels])
    stream = HELLO + b"".join(encode(bytes(header) + data) for *header, data in packets) + READ
    board.restart()
    ours = OpenFramer().feed(board.send(stream))
    theirs = OpenFramer().feed(b"".join(reply for byte in stream for reply in emulator.receive(byte)))
    assert [packet[:3] for packet in ours] == [packet[:3] for packet in theirs]
    for pair in zip(ours, theirs):
        if pair[0][0] != 0x81:
            first, second = (WheelState(*STATE_LAYOUT.unpack(packet[3:])) for packet in pair)
            assert (first.mode, first.flags & 1, first[-2:]) == (second.mode, second.flags & 1, second[-2:])


@given(st.floats(0.995, 1.005), st.integers(0, 2**32 - 1))
def test_the_boards_timestamps_show_a_request_that_was_held_up(rate, origin_us):
    clock = BoardClock()
    for step in range(30):
        sent_at, held_s = 0.1 * step, 0.03 * (step == 20)
        time_us = (origin_us + round(1e6 * rate * (sent_at + held_s))) % 2**32
        assert clock.place(time_us, sent_at, sent_at + held_s + 0.016) == pytest.approx(
            sent_at + held_s, abs=0.002
        )


@needs_uno
def test_the_avr_binary_closes_the_loop_and_its_watchdog_stops_it_when_the_host_is_killed(tmp_path):
    pytest.importorskip("rclpy")
    for name in ("flight", "killed"):
        (tmp_path / name).mkdir()
    with uno(tmp_path) as chip:
        config = uno_hardware(chip.port)
        # With three wheels, only the Uno can stop the turn about x.
        settings = [
            "duration_s=20",
            "faults=[]",
            "wheels=[{axis: [1, 0, 0]}, {axis: [0, 1, 0]}, {axis: [0, 0, 1]}]",
        ]
        arguments = [word for each in settings for word in ("--set", each)]
        with Flight(
            tmp_path / "flight", "fault_aware", *arguments, "--arm", "--composed", config=config
        ) as flight:
            assert flight.finish() == 0, flight.output
        trace = np.genfromtxt(flight.out / "trace.csv", delimiter=",", names=True)
        assert flight.summary["hardware"]["wheels"][0]["state"] == "disarmed"
        assert np.degrees(2 * abs(trace["q_x"][-1])) < 0.1, "left alone, it would be 11 deg off"
        wait_until(lambda: chip.events[-1].kind == "coast")
        assert chip.events[-1].speed_rpm == pytest.approx(0.57 / 6 * 20 / 0.01, rel=0.15), (
            "the body's momentum"
        )

        with Flight(
            tmp_path / "killed", "xiao2015", *STEADY_PUSH, "--arm", "--composed", config=config
        ) as flight:
            flight.wait_until_flying()
            killed_at = time.monotonic()
            assert chip.events[-1].kind == "drive"
            os.killpg(flight.process.pid, signal.SIGKILL)
        wait_until(lambda: chip.events[-1].kind == "coast", 60.0)
        assert chip.events[-1].monotonic_s - killed_at > 1.0, "no stop can have been sent"
