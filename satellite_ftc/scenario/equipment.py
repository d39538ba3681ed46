"""Checks that the orbit, the sensors, the actuators and the mission fit together."""

from collections.abc import Sequence

from satellite_ftc.core.signals import Sensor
from satellite_ftc.scenario.environment import Disturbance
from satellite_ftc.scenario.faults import SensorFault
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.orbit import LOWEST_PERIGEE_KM
from satellite_ftc.scenario.section import nanoseconds, refuse
from satellite_ftc.scenario.sensors import MAX_LATENCY_STEPS, key_of
from satellite_ftc.scenario.spacecraft import MAX_DELAY_STEPS, Wheel


def users_of_the_orbit(onboard: Onboard, disturbance: Disturbance) -> list[str]:
    """The keys of whatever needs the Sun, the Earth or its field."""
    sensors = onboard.sensors
    users = {
        "disturbance": disturbance.model == "orbital",
        "sensors.star_tracker": sensors.star_tracker and sensors.star_tracker.can_be_blinded,
        "sensors.magnetometer": sensors.magnetometer,
        "sensors.sun_sensor": sensors.sun_sensor,
        "sensors.horizon_sensors": sensors.horizon_sensors,
        "magnetic_rods": onboard.magnetic_rods,
        "mission": onboard.mission,
        "reference": any(segment.point for segment in onboard.reference),
    }
    return [key for key, used in users.items() if used]


def check_equipment(onboard: Onboard, disturbance: Disturbance, faults: Sequence[SensorFault]) -> None:
    if users := users_of_the_orbit(onboard, disturbance):
        if onboard.orbit is None:
            refuse(f"cannot be null: {users[0]} needs it, as in orbit: {{altitude_km: 650}}", "orbit")
        if (perigee := onboard.orbit.perigee_km) < LOWEST_PERIGEE_KM:
            refuse(f"has its perigee at {perigee:.0f} km; the least is {LOWEST_PERIGEE_KM:g} km", "orbit")
    _check_sensors(onboard, faults)
    if onboard.mission:
        _check_mission(onboard)
    elif onboard.thrusters:
        refuse("are fired only by a mission: add mission: {}, or set this to null", "thrusters")
    if onboard.magnetic_rods and not (onboard.estimation.diagnosis or onboard.sensors.tachometer):
        refuse("need the wheels' speeds: fit tachometers, or switch the diagnosis on", "magnetic_rods")


def equipment_warnings(onboard: Onboard) -> list[str]:
    if onboard.magnetic_rods and not onboard.sensors.tachometer:
        return [
            "Without tachometers the wheels' speeds are only inferred, so the rods may fail to unload them."
        ]
    return []


def check_delays(wheels: Sequence[Wheel], step_ns: int, *section: str) -> None:
    for index, wheel in enumerate(wheels):
        if nanoseconds(wheel.delay_s) > MAX_DELAY_STEPS * step_ns:
            most = f"{MAX_DELAY_STEPS} steps ({MAX_DELAY_STEPS * step_ns / 1e9:g} s)"
            refuse(f"can be at most {most}", *section, "wheels", index, "delay_s")


def check_sensor_timing(onboard: Onboard, *section: str) -> None:
    sensors = onboard.sensors
    for kind, sensor in sensors.fitted.items():
        if onboard.steps_in(sensor.latency_s) > MAX_LATENCY_STEPS:
            most = f"{MAX_LATENCY_STEPS} steps ({MAX_LATENCY_STEPS * onboard.step_s:g} s)"
            refuse(f"can be at most {most}", *section, *key_of(kind), "latency_s")
    if onboard.magnetic_rods and sensors.magnetometer and onboard.period_steps(sensors.magnetometer) < 2:
        cause = "must be at most half of control_rate_hz: the rods rest for one step before each sample"
        refuse(cause, *section, *key_of(Sensor.MAGNETOMETER), "rate_hz")


def _why_absent(fault: SensorFault, onboard: Onboard) -> str | None:
    """None if the satellite has the sensor that is at fault."""
    sensors, wheels = onboard.sensors, onboard.wheels
    if fault.wheel is None:
        is_fitted = sensors.gyro if fault.family == "gyro" else Sensor[fault.sensor.upper()] in sensors.fitted
        return None if is_fitted else f"no {fault.sensor} is fitted"
    if not 1 <= fault.wheel <= len(wheels):
        return f"there is no wheel {fault.wheel}: they are numbered 1 to {len(wheels)}"
    if wheels[fault.wheel - 1].ideal:
        return f"wheel {fault.wheel} is ideal, so it has no tachometer"
    return None if sensors.tachometer else "no tachometer is fitted"


def _check_sensors(onboard: Onboard, faults: Sequence[SensorFault]) -> None:
    sensors = onboard.sensors
    check_sensor_timing(onboard)
    for index, fault in enumerate(faults):
        if cause := _why_absent(fault, onboard):
            refuse(cause, "sensor_faults", index, "sensor")
    if not onboard.estimation.attitude_filter and (onboard.mission or not sensors.star_tracker):
        needs = "a mission" if onboard.mission else "a satellite without a star tracker"
        refuse(f"cannot be null: {needs} needs it", "estimation", "attitude_filter")


def _check_mission(onboard: Onboard) -> None:
    if not onboard.estimation.diagnosis:
        refuse("cannot be null: a mission needs it", "estimation", "diagnosis")
    if onboard.reference:
        refuse("must be empty: the mission sets the reference. List targets in mission.targets", "reference")
