"""Arming, limits and stops, against emulated boards on pseudo-terminals."""

import math
import os
import time
from unittest.mock import patch

import pytest
from rigs import PROTOCOLS, hardware, running, wait_until, wheel_keys

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.hardware.bench import Bench
from satellite_ftc.hardware.config import EmulatedEvent
from satellite_ftc.hardware.spin_test import spin_test
from satellite_ftc.hardware.survey import survey_wheel
from satellite_ftc.hardware.wheel import Demand, State
from satellite_ftc.scenario.section import RPM

PERIOD_S = 0.03


def push(bench, torque_nm, expires=math.inf):
    bench.request(dict.fromkeys(bench.wheels, Demand(lambda _: torque_nm, expires=expires)))


def cause(rig, kind, wheel=1, duration_s=None):
    rig.rack.schedule(EmulatedEvent(kind=kind, wheel=wheel, at_s=0.0, duration_s=duration_s))


def kinds(bench, wheel=1):
    return [event.kind for event in bench.events if event.wheel == wheel]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_nothing_moves_until_armed_and_everything_stops_on_the_way_out(protocol):
    with running(hardware(wheel_keys(protocol))) as rig:
        with pytest.raises(ZeroDivisionError), Bench(rig.config, PERIOD_S) as bench:
            push(bench, 0.1)
            wait_until(lambda: len(bench.wheels[1].history.samples) > 3)
            assert rig.events() == []
            bench.arm_all()
            push(bench, 0.1)
            wait_until(lambda: bench.speed_rad_s(1) > 0.5)
            raise ZeroDivisionError
        assert rig.events() == ["drive", "idle" if protocol == "nsp" else "coast"]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_an_expired_command_stops_the_wheel_until_it_is_armed_again(protocol):
    with running(hardware(wheel_keys(protocol))) as rig, Bench(rig.config, PERIOD_S) as bench:
        bench.arm_all()
        push(bench, 0.1)
        wait_until(lambda: rig.motors[1].driving)
        push(bench, 0.1, expires=time.monotonic() + 0.1)
        wait_until(lambda: not rig.motors[1].driving)
        push(bench, 0.1)
        time.sleep(3 * PERIOD_S)
        assert kinds(bench) == ["armed", "command_timeout"]
        assert rig.events().count("drive") == 1
        assert bench.arm() == []
        push(bench, 0.1)
        wait_until(lambda: rig.motors[1].driving)


def test_a_late_command_may_take_over_from_a_coast_until_the_stop_latches():
    with running(hardware()) as rig, Bench(rig.config, PERIOD_S) as bench:
        bench.arm_all()
        for count, grace_s in ((2, 60.0), (4, 0.6)):
            now = time.monotonic()
            bench.request({1: Demand(lambda _: 0.1, expires=now + 0.3, latches=now + grace_s)})
            wait_until(lambda count=count: len(rig.events()) == count)
        wait_until(lambda: bench.wheels[1].state is State.STOPPED)
    assert rig.events() == ["drive", "coast"] * 2
    assert kinds(bench)[:2] == ["armed", "command_late"]


def test_a_command_timeout_may_be_longer_than_the_boards_watchdog():
    with running(hardware()) as rig, Bench(rig.config, PERIOD_S) as bench:
        bench.arm_all()
        bench.request({1: Demand(lambda _: 0.01, until=time.monotonic())})
        time.sleep(1.3)
        assert rig.events() == ["drive"]


def test_torque_and_speed_are_limited_and_braking_still_works():
    config = hardware(wheel_keys(max_speed_rpm=100, reversed=True))
    with running(config) as rig, Bench(rig.config, 0.1) as bench:
        bench.arm_all()
        push(bench, 5.0)
        wait_until(lambda: rig.motors[1].torque_nm < -0.1)
        assert rig.motors[1].torque_nm == pytest.approx(-0.15)
        wait_until(lambda: bench.speed_rad_s(1) > 99 * RPM)
        time.sleep(0.3)
        assert rig.motors[1].speed_rad_s == pytest.approx(-100 * RPM, rel=0.05)
        push(bench, -5.0)
        wait_until(lambda: bench.speed_rad_s(1) < 90 * RPM)
        rig.motors[1].speed_rad_s = -200 * RPM
        wait_until(lambda: not rig.motors[1].driving)
        assert kinds(bench) == ["armed", "overspeed"]


@pytest.mark.parametrize(
    ("protocol", "firmware", "event", "reason"),
    [
        ("vesc", "6.05", "fault", "board_fault: fault 1 (overvoltage)"),
        ("vesc", "3.62", "overheat", "overtemperature: 120 C"),
        ("odrive", "0.5.6", "fault", "board_fault: axis error 0x40 (motor)"),
        ("odrive", "0.6.11", "fault", "board_fault: axis error 0x100 (overvoltage)"),
        ("odrive", "0.6.11", "overheat", "overtemperature"),
        ("nsp", "", "fault", "board_fault: it refused"),
        ("nsp", "", "overheat", "overtemperature"),
        ("open", "", "fault", "board_fault: fault 1 of its firmware"),
        ("open", "", "overheat", "overtemperature"),
        ("vesc", "6.05", "unplug", "link_fault"),
        ("odrive", "0.5.6", "silence", "link_fault"),
    ],
)
def test_a_fault_is_named_and_latched_and_spares_the_other_wheel(protocol, firmware, event, reason):
    wheels = wheel_keys(protocol), wheel_keys(protocol, 2)
    config = hardware(
        *wheels, emulation={"firmware": {protocol: firmware}}, link_timeout_s=0.8, watchdog_s=1.0
    )
    with running(config) as rig, Bench(rig.config, PERIOD_S) as bench:
        bench.arm_all()
        push(bench, 0.01)
        wait_until(lambda: rig.motors[1].driving)
        cause(rig, event)
        wait_until(lambda: bench.wheels[1].state is State.STOPPED and not rig.motors[1].driving)
        if protocol == "vesc" and event == "fault":
            time.sleep(0.6)  # The board clears its own fault.
            push(bench, 0.01)
            time.sleep(0.1)
        assert bench.wheels[1].reason.startswith(reason)
        assert rig.events().count("drive") == 1
        assert rig.motors[2].driving


def test_a_wheel_without_a_watchdog_is_stopped_when_its_link_returns():
    config = hardware(wheel_keys("nsp"), link_timeout_s=0.3)
    with running(config) as rig, Bench(rig.config, PERIOD_S) as bench:
        bench.arm_all()
        push(bench, 0.01)
        wait_until(lambda: rig.motors[1].driving)
        cause(rig, "silence")
        wait_until(lambda: not bench.wheels[1].linked)
        assert rig.motors[1].driving
        rig.rack.lines[1].silent_until = 0.0
        wait_until(lambda: not rig.motors[1].driving)
        assert bench.wheels[1].state is State.STOPPED
        assert bench.arm() == []


def test_an_odrive_that_answers_late_for_a_while_is_not_given_up():
    config = hardware(wheel_keys("odrive"), reply_timeout_s=0.3, link_timeout_s=2.0)
    with running(config) as rig, Bench(rig.config, PERIOD_S) as bench:
        wheel = bench.wheels[1]
        rig.rack.lines[1].faults = rig.config.emulation.model_copy(update={"latency_ms": 350.0})
        time.sleep(3.0)
        assert wheel.link.errors["timeout"] > 0
        assert wheel.linked


def test_a_stop_gets_through_a_vesc_that_waits_for_a_false_frame():
    with running(hardware()) as rig:
        with Bench(rig.config, PERIOD_S) as bench:
            bench.arm_all()
            push(bench, 0.1)
            wait_until(lambda: rig.motors[1].driving)
            os.write(rig.rack.lines[1]._host_end, b"\x02\xff")
        assert rig.events() == ["drive", "coast"]


def refusal(rig):
    with Bench(rig.config) as bench, pytest.raises(InputError) as refused:
        bench.arm_all()
    assert not bench.in_state(State.ARMED)
    return str(refused.value)


def test_arming_needs_a_watchdog_or_an_acknowledgement():
    with running(hardware(wheel_keys(), wheel_keys("nsp", 2, accept_no_watchdog=False))) as rig:
        assert "--accept-no-watchdog" in refusal(rig)
    for timeout_ms, found in ((0, "is off"), (5000, "is 5 s")):
        with running(hardware()) as rig:
            rig.rack.lines[1].board.timeout_ms = timeout_ms
            assert f"watchdog {found}. In VESC Tool" in refusal(rig)


def test_arming_an_odrive_sets_its_watchdog_and_checks_its_speed_limit():
    with running(hardware(wheel_keys("odrive"), watchdog_s=2.5)) as rig:
        with Bench(rig.config) as bench:
            bench.arm_all()
        assert rig.motors[1].watchdog_s == 2.5
        rig.rack.lines[1].board.axes[0].settings["controller.config.vel_limit"] = 2.0
        assert "vel_limit to 50" in refusal(rig)


@pytest.mark.parametrize(
    ("protocol", "firmware"), [("vesc", "3.07"), ("odrive", "0.4.12"), ("odrive", "0.5.1")]
)
def test_old_firmware_is_refused(protocol, firmware):
    config = hardware(wheel_keys(protocol), emulation={"firmware": {protocol: firmware}})
    with running(config) as rig, pytest.raises(InputError, match=f"firmware {firmware}: .*Update it"):
        Bench(rig.config)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_wheels_on_a_bus_never_get_each_others_speeds_on_a_bad_line(protocol):
    addresses = {
        "vesc": {"can_id": 9},
        "odrive": {"axis": 1},
        "nsp": {"address": 0x21},
        "open": {"address": 1},
    }[protocol]
    wheels = wheel_keys(protocol), wheel_keys(protocol, 2, addresses, port="emulated-1")
    with running(hardware(*wheels, reply_timeout_s=0.05, link_timeout_s=10.0)) as rig:
        # Closer than the check for surprising speeds can tell apart.
        rig.motors[1].speed_rad_s, rig.motors[2].speed_rad_s = 50.0, 50.1
        with Bench(rig.config, PERIOD_S) as bench:
            faults = {"corrupt": 1e-3, "drop": 1e-3, "duplicate": 0.3, "split": 0.3, "late": 0.05}
            rig.rack.lines[1].faults = rig.config.emulation.model_copy(update=faults)
            wait_until(lambda: all(len(w.history.samples) > 40 for w in bench.wheels.values()), 60.0)
        for number, wheel in bench.wheels.items():
            speeds = [sample.speed_rad_s for sample in wheel.history.samples]
            assert speeds == pytest.approx([rig.motors[number].speed_rad_s] * len(speeds), abs=0.01)
        assert bench.wheels[1].link.errors["timeout"] > 0
        assert {event.kind for event in bench.events} <= {"possible_reboot"}


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_speed_mode_reaches_a_speed(protocol):
    config = hardware(wheel_keys(protocol, mode="speed", dead_band_nm=0.02, coulomb_friction_nm=0.002))
    with running(config) as rig, Bench(rig.config, PERIOD_S) as bench:
        bench.arm_all()
        bench.bring_to({1: -3.0})
        assert rig.motors[1].speed_rad_s == pytest.approx(-3.0, abs=0.5)


def test_a_spin_up_ends_with_the_reason_when_the_wheel_stops():
    with running(hardware()) as rig, Bench(rig.config, PERIOD_S) as bench:
        bench.arm_all()
        cause(rig, "overheat")
        with pytest.raises(RunError, match="overtemperature"):
            bench.bring_to({1: 200.0})


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_survey_times_the_link_and_leaves_the_motor_alone(protocol):
    with running(hardware(wheel_keys(protocol), emulation={"latency_ms": 4.0})) as rig:
        rig.motors[1].speed_rad_s = 10.0
        found = survey_wheel(rig.config, rig.config.wheels[0])
    assert found.speed_rad_s == pytest.approx(10.0, abs=0.01)
    assert found.watchdog_s == (1.0 if protocol == "vesc" else None)
    assert found.round_trips.least_s > 0.005, "the adapter's latency and the time on the wire"
    assert rig.events() == []


def test_the_spin_test_finds_the_true_scale_and_friction():
    wheel = wheel_keys(coulomb_friction_nm=0.002)
    with running(hardware(wheel, emulation={"torque_scale": 0.8, "friction_scale": 2.0})) as rig:
        result = spin_test(rig.config, rig.config.wheels[0], phase_s=0.6)
        assert abs(rig.motors[1].speed_rad_s) < 0.5
    assert result.moved
    assert result.torque_scale == pytest.approx(0.8, rel=0.1)
    assert result.friction_nm == pytest.approx(0.004, rel=0.25)


@pytest.mark.parametrize("protocol", ["vesc", "open"])
@pytest.mark.parametrize("half_duplex", [False, True])
def test_in_a_fast_loop_a_setpoint_waits_for_a_reply_only_on_a_half_duplex_line(protocol, half_duplex):
    config = hardware(wheel_keys(protocol, half_duplex=half_duplex), reply_timeout_s=1.0, link_timeout_s=5.0)
    with running(config) as rig, Bench(rig.config, 0.01) as bench:
        bench.arm_all()
        wheel, demand, was_sent = bench.wheels[1], Demand(lambda _: 0.05), []

        def ask_once_with_the_reply_held_back(*arguments, **options):
            del wheel.link.ask
            with patch.multiple(type(rig.rack.lines[1]), speak=lambda *_: None, next_due=math.inf):
                bench.request({1: demand})
                try:
                    return wheel.link.ask(*arguments, **options)
                finally:
                    was_sent.append(wheel.sent is demand)

        wheel.link.ask = ask_once_with_the_reply_held_back
        wait_until(lambda: was_sent)
        assert was_sent == [not half_duplex]
        wait_until(lambda: rig.motors[1].driving)
