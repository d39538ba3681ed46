"""Drivers and emulators each meet the published frames, and the parsers survive any bytes."""

import math
import struct
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rigs import PROTOCOLS, hardware, wheel_keys

from satellite_ftc.hardware.driver import BoardError
from satellite_ftc.hardware.emulators.motor import Motor
from satellite_ftc.hardware.emulators.rack import BOARDS
from satellite_ftc.hardware.link import LinkError
from satellite_ftc.hardware.protocols import nsp, odrive, open_wheel, vesc

VESC_VALUES = bytes.fromhex("02 01 04 40 84 03")
VESC_PLUS_1_A = bytes.fromhex("02 05 06 00 00 03 E8 E4 F0 03")
VESC_MINUS_1_A = bytes.fromhex("02 05 06 FF FF FC 18 8C D0 03")
NSP_PING = bytes.fromhex("C0 20 11 80 49 32 C0")
NSP_READ_SPEED = bytes.fromhex("C0 20 11 87 15 D3 D5 C0")
NSP_TORQUE = bytes.fromhex("C0 20 11 88 00 12 0A D7 23 3C CF B4 C0")
NSP_SPEED = bytes.fromhex("C0 20 11 88 00 03 00 00 00 DB DC D7 E0 C0")


class ScriptedLink:
    """Answers each request with the messages that `script` gives for it."""

    baud = 115200
    last_topic = "in step"

    def __init__(self, script=lambda request: []):
        self.script = script
        self.written = b""

    def send(self, data):
        self.written += data

    def ask(self, request, parse, **_):
        self.send(request)
        for message in self.script(request):
            if (reply := parse(message)) is not None:
                return reply
        raise LinkError("no reply")


def driver_on(link, protocol, **options):
    wheel = hardware(wheel_keys(protocol, options=options)).wheels[0]
    return wheel.driver(link, wheel.driver_options)


def board_of(protocol, firmware=None, **options):
    config = hardware(wheel_keys(protocol, options=options))
    motor = Motor(config.wheels[0], config.emulation, 0.0, lambda *_: None)
    board = BOARDS[protocol]([motor], firmware)
    return motor, lambda data: b"".join(reply for byte in data for reply in board.receive(byte))


def test_crcs_have_their_catalogue_check_values():
    assert vesc.encode(b"123456789")[-3:-1] == b"\x31\xc3"
    assert nsp.crc(b"123456789") == 0x6F91


@pytest.mark.parametrize(("torque_nm", "frame"), [(0.02, VESC_PLUS_1_A), (-0.02, VESC_MINUS_1_A)])
def test_vesc_current_frames(torque_nm, frame):
    link = ScriptedLink()
    driver_on(link, "vesc").set_torque(torque_nm)
    assert link.written == frame * 2

    motor, send = board_of("vesc")
    assert send(frame) == b""
    motor.advance(0.5)
    assert motor.speed_rad_s == pytest.approx(torque_nm / 0.01 * 0.5)


def test_vesc_emulator_puts_values_at_the_firmwares_offsets():
    motor, send = board_of("vesc")
    send(VESC_MINUS_1_A)
    motor.advance(0.001)
    motor.speed_rad_s = -100 * math.tau / 60
    reply = send(VESC_VALUES)
    payload = reply[2:-3]
    assert (reply[:3], len(payload)) == (bytes([2, 74, 4]), 74)
    assert struct.unpack_from(">h", payload, 1) == (250,)
    assert struct.unpack_from(">ihih", payload, 17) == (-100, 0, -700, 240)
    assert (payload[53], payload[73]) == (0, 0)
    motor.trip()
    assert send(VESC_VALUES)[2 + 53] == 1
    motor.advance(1.1)
    payload = send(VESC_VALUES)[2:-3]
    assert (payload[53], payload[73]) == (0, 1), "the fault clears itself, and polling feeds no watchdog"


def test_vesc_emulator_holds_commands_back_after_a_stray_start_byte():
    motor, send = board_of("vesc")
    send(b"\x02\xff" + VESC_PLUS_1_A * 25)
    assert not motor.driving
    send(VESC_PLUS_1_A)
    assert motor.driving


def test_vesc_driver_takes_only_the_reply_to_its_own_request():
    requests = []

    def script(request):
        requests.append(request[2:-3])
        return [
            each + struct.pack(">i", 700 * (number + 1)) + b"newer" for number, each in enumerate(requests)
        ]

    driver = driver_on(ScriptedLink(script), "vesc")
    assert [driver.read_speed() * 60 / math.tau for _ in range(3)] == pytest.approx([100, 200, 300])


@pytest.mark.parametrize(
    ("tail", "fault"),
    [(b"\x00", None), (b"\x05\x00", "fault 5 (FETs too hot)"), (b"\x00\x02", "kill switch active")],
)
def test_vesc_health(tail, fault):
    link = ScriptedLink(lambda request: [request[2:-3] + struct.pack(">hh", 412, -999) + tail])
    health = driver_on(link, "vesc").read_health()
    assert (health.temperature_c, health.fault) == (41.2, fault)


def test_odrive_checksums():
    assert odrive.encode("r vbus_voltage ") == b"r vbus_voltage *93\n"
    assert odrive.encode("f 0") == b"f 0*118\n"
    assert odrive.encode("c 0 0.01") == b"c 0 0.01*76\n"
    assert odrive.OdriveFramer().feed(b"48.065918*33\r\n48.065918*34\r\n48.065918\r\n") == [b"48.065918"]


def test_odrive_emulator_follows_the_firmware():
    motor, send = board_of("odrive")
    assert send(b"r vbus_voltage *93\n") == b"24.000000*40\r\n"
    assert send(b"r vbus_voltage *94\n") == b""
    assert send(b"r nothing\nf 7\n") == b"invalid property\r\ninvalid motor 7\r\n"
    send(b"c 0 0.01*76\n")
    assert not motor.driving, "an idle axis does not move"
    assert send(b"w axis0.requested_state 8\nc 0 0.01*76\n") == b""
    motor.advance(math.tau)
    assert send(b"f 0\n") == b"3.141593 0.999682\r\n", (
        "turns, and turns/s of 2 ms ago; no watchdog by default"
    )
    assert send(b"\n") == b"unknown command\r\n"


@pytest.mark.parametrize(
    ("firmware", "path", "code"), [("0.5.6", b"error", 0x800), ("0.6.11", b"disarm_reason", 0x1000000)]
)
def test_odrive_emulator_latches_its_watchdog(firmware, path, code):
    motor, send = board_of("odrive", firmware)
    send(b"w axis0.config.watchdog_timeout 0.5\nw axis0.config.enable_watchdog 1\n")
    send(b"w axis0.requested_state 8\nc 0 0.01\n")
    motor.advance(0.4)
    send(b"f 0\n")
    motor.advance(0.6)
    assert send(b"c 0 0.01\nr axis0.current_state\nr axis0.%s\n" % path) == b"1\r\n%d\r\n" % code
    assert not motor.driving


def test_odrive_driver_ignores_text_that_is_not_feedback():
    link = ScriptedLink(lambda _: [b"invalid property", b"8", b"41.500000", b"12.000000 -2.000000"])
    assert driver_on(link, "odrive").read_speed() == pytest.approx(-2 * math.tau)
    assert link.written == b"f 0*118\n"


def test_nsp_frames():
    assert nsp.encode(bytes([0x20, 0x11, 0x88, 0, 0x12]) + struct.pack("<f", 0.01)) == NSP_TORQUE
    assert nsp.encode(bytes([0x20, 0x11, 0x88, 0, 0x03]) + struct.pack("<f", -2.0)) == NSP_SPEED
    replies = {
        NSP_PING: [b"\x11\x20\xa0wheel"],
        NSP_READ_SPEED: [
            NSP_READ_SPEED[1:-3],  # A two-wire bus echoes the request.
            b"\x11\x21\xa7\x15" + struct.pack("<f", 1.0),
            b"\x11\x20\xa7\x10" + struct.pack("<f", 2.0),
            b"\x11\x20\xa7\x15" + struct.pack("<f", 3.0),
        ],
    }
    driver = driver_on(ScriptedLink(replies.__getitem__), "nsp")
    assert driver.identify().endswith("wheel")
    assert driver.read_speed() == 3.0
    with pytest.raises(BoardError, match="refused"):
        driver_on(ScriptedLink(lambda _: [b"\x11\x20\x87"]), "nsp").read_speed()


@pytest.mark.parametrize(
    ("model", "torque", "speed"), [("rw4-12", 0x12, 0x03), ("sinclair-legacy", 0x16, 0x05)]
)
def test_nsp_modes_follow_the_model(model, torque, speed):
    link = ScriptedLink(lambda _: [b"\x11\x20\xa8"])
    driver = driver_on(link, "nsp", model=model)
    driver.set_torque(0.01)
    driver.set_speed(-2.0)
    driver.stop()
    assert [packet[2:5] for packet in nsp.NspFramer().feed(link.written)] == [
        bytes([0x88, 0, mode]) for mode in (torque, speed, 0)
    ], "each with the poll bit, as the published frames have it"


def test_nsp_emulator_obeys_the_published_frames_once_started():
    motor, send = board_of("nsp")
    assert send(NSP_PING)[:4] == b"\xc0\x11\x20\xa0"
    assert send(NSP_TORQUE)[3] == 0x88, "the bootloader refuses"
    send(nsp.encode(b"\x20\x11\x81\x00\x00\x05\x20"))
    assert send(NSP_TORQUE)[3] == 0xA8
    motor.advance(5.0)
    assert struct.unpack("<f", send(NSP_READ_SPEED)[5:9])[0] == pytest.approx(5.0)
    send(NSP_SPEED)
    motor.advance(6.0)
    assert motor.speed_rad_s == pytest.approx(-2.0)


LINES = st.text("0123456789.- abc", min_size=1, max_size=40).map(str.encode)
CODECS = {
    "vesc": (vesc.VescFramer, vesc.encode, st.binary(min_size=1, max_size=300)),
    "odrive": (odrive.OdriveFramer, lambda line: b"\n" + odrive.encode(line.decode()), LINES),
    "nsp": (nsp.NspFramer, nsp.encode, st.binary(min_size=3, max_size=40)),
    "open": (open_wheel.OpenFramer, open_wheel.encode, st.binary(min_size=3, max_size=40)),
}
NOISE = st.binary(max_size=30) | st.sampled_from([b"\x02\xff", b"\x03\x01\xff", b"\xdb", b"*", b"x" * 700])


@pytest.mark.parametrize("protocol", PROTOCOLS)
@given(data=st.data())
def test_parsers_find_every_frame_between_noise_however_it_is_split(protocol, data):
    make_framer, encode, messages = CODECS[protocol]
    sent = data.draw(st.lists(messages, min_size=1, max_size=4))
    stream = b"".join(data.draw(NOISE) + encode(message) for message in sent)
    size, framer = data.draw(st.integers(5, 64)), make_framer()
    received = iter([m for at in range(0, len(stream), size) for m in framer.feed(stream[at : at + size])])
    assert all(message in received for message in sent)


@pytest.mark.parametrize("protocol", PROTOCOLS)
@given(data=st.data())
def test_a_changed_dropped_or_repeated_byte_never_gives_another_message(protocol, data):
    make_framer, encode, _ = CODECS[protocol]
    speed = data.draw(st.floats(-500, 500, width=32))
    message = (
        b"%f %f" % (3 * speed, speed) if protocol == "odrive" else b"\x32\x11\xa7" + struct.pack("<f", speed)
    )
    frame = encode(message)
    at = data.draw(st.integers(0, len(frame) - 1))
    damage = data.draw(st.sampled_from([b"", frame[at : at + 1] * 2]) | st.binary(min_size=1, max_size=1))
    assert set(make_framer().feed(frame[:at] + damage + frame[at + 1 :] + frame)) <= {message}


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_endless_noise_takes_bounded_memory(protocol):
    framer = CODECS[protocol][0]()
    tracemalloc.start()
    for _ in range(100):
        framer.feed(b"\x02\xff" + b"x" * 2000)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 50_000


@pytest.mark.parametrize("protocol", PROTOCOLS)
@given(noise=st.binary(max_size=300))
def test_noise_moves_no_emulated_motor(protocol, noise):
    motor, send = board_of(protocol)
    send(noise)
    assert not motor.driving
