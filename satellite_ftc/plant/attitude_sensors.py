"""Star tracker, magnetometer, sun sensor and horizon sensors, with their blind spells, delays and faults.

Each reports in body axes, as a driver that knows the sensor's mounting would.
"""

import math
from typing import Annotated

from satellite_ftc.attitude.directions import angle_between, direction_of
from satellite_ftc.attitude.quaternions import (
    from_parts,
    to_body,
    turned,
    vector_part,
)
from satellite_ftc.core.signals import Measurement, Sensor
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.dynamics.body import nominal_body
from satellite_ftc.dynamics.cadence import Cadence, cadence_of, is_due
from satellite_ftc.environment.ephemeris import Ephemeris, Surroundings, ephemeris_of, move_to, nadir
from satellite_ftc.environment.magnetic_field import NANOTESLA
from satellite_ftc.environment.sun import earth_half_angle
from satellite_ftc.kernels.algebra import dot, largest, norm
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.random import Stream, normal_vector, stream
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion, Slots, Vector
from satellite_ftc.plant.ailments import SILENT, STUCK, Ailments, afflict, ailments_of
from satellite_ftc.plant.ailments import Ailment as Ailment  # Release 0.1.0 had it here.
from satellite_ftc.plant.tolerances import draws
from satellite_ftc.plant.truth import Truth
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import ARCSEC, unit
from satellite_ftc.scenario.sensors import (
    MAX_LATENCY_STEPS,
    AttitudeSensor,
    HorizonSensor,
    Magnetometer,
    StarTracker,
    SunSensor,
)

_TRACKER, _MAGNETOMETER, _SUN_SENSOR, _HORIZON_1, _ = map(int, Sensor)
_QUEUE = MAX_LATENCY_STEPS + 1


class Sample(Record):
    # An attitude, or a vector as the quaternion's vector part.
    value: Quaternion
    valid: bool


class SensorModel(Record):
    kind: int
    cadence: Cadence
    latency_steps: int
    boresight: Vector
    mounting: Quaternion
    # Noise and bias are in tesla for the magnetometer, and otherwise angles of a rotation.
    sigma: float
    roll_sigma: float
    bias: Vector
    half_view: float
    sun_exclusion: float
    earth_exclusion: float
    # Of the magnetometer's field or the tracker's rate.
    limit: float
    # The Sun or the Earth is in the tracker's way.
    is_blinded: bool
    noise: Stream
    ailments: Ailments
    last_valid: Sample
    # Samples on their way, each in the slot of the step in which it arrives.
    queue: Annotated[list[Sample], Slots((_QUEUE,))]


class AttitudeSensors(Record):
    ephemeris: Ephemeris
    frame_rate: Vector
    step_ns: int
    count: int
    sensors: Annotated[list[SensorModel], Slots((len(Sensor),))]


def _characteristics(sensor: AttitudeSensor) -> dict[str, object]:
    """The fields that depend on the kind of sensor. `bias` is still a sigma."""
    if isinstance(sensor, Magnetometer):
        values = {"sigma": sensor.noise_nt, "bias": sensor.bias_nt, "limit": sensor.range_nt}
        return {"mounting": unit(sensor.mounting_wxyz), **{k: v * NANOTESLA for k, v in values.items()}}
    if isinstance(sensor, StarTracker):
        roll = sensor.noise_arcsec if sensor.roll_noise_arcsec is None else sensor.roll_noise_arcsec
        earth = sensor.earth_exclusion_deg
        return {
            "boresight": unit(sensor.boresight),
            "sigma": sensor.noise_arcsec * ARCSEC,
            "roll_sigma": roll * ARCSEC,
            "bias": sensor.bias_arcsec * ARCSEC,
            "sun_exclusion": math.radians(sensor.sun_exclusion_deg),
            "earth_exclusion": -math.inf if earth is None else math.radians(earth),
            "limit": math.radians(sensor.max_rate_deg_s or math.inf),
        }
    assert isinstance(sensor, SunSensor | HorizonSensor)
    return {
        "boresight": unit(sensor.boresight),
        "sigma": math.radians(sensor.noise_deg),
        "roll_sigma": math.radians(sensor.noise_deg),
        "bias": math.radians(sensor.bias_deg),
        "half_view": math.radians(sensor.half_view_deg),
        "sun_exclusion": math.radians(sensor.sun_exclusion_deg) if isinstance(sensor, HorizonSensor) else 0.0,
    }


def _model_of(kind: Sensor, sensor: AttitudeSensor, scenario: Scenario) -> SensorModel:
    name, seed, onboard = str(kind.name).lower(), scenario.seed, scenario.onboard
    model = SensorModel.new(
        **_characteristics(sensor),
        kind=kind,
        cadence=cadence_of(sensor, onboard),
        latency_steps=onboard.steps_in(sensor.latency_s),
        noise=stream(seed, name),
        ailments=ailments_of(name, scenario),
    )
    model.bias *= draws(seed, f"{name} bias")
    return model


def attitude_sensors_part(scenario: Scenario) -> Part:
    models = [_model_of(kind, sensor, scenario) for kind, sensor in scenario.sensors.fitted.items()]
    memory = AttitudeSensors.new(
        ephemeris=ephemeris_of(scenario.orbit if scenario.has_environment else None),
        frame_rate=nominal_body(scenario.onboard).frame_rate,
        step_ns=scenario.step_ns,
        count=len(models),
        sensors=models,
    )
    # Without an environment only a tracker can be fitted, and the ephemeris need not be compiled.
    return Part(step_attitude_sensors if scenario.has_environment else _step_star_tracker, memory)


@kernel
def _turned_if_any(attitude: Quaternion, rotation: Vector) -> Quaternion:
    return turned(attitude, rotation) if dot(rotation, rotation) > 0.0 else attitude


@kernel
def _seen_attitude(sensor: SensorModel, attitude: Quaternion) -> Quaternion:
    """The attitude with an optical sensor's bias and noise."""
    noise = normal_vector(sensor.noise)
    error = sensor.bias + sensor.sigma * noise
    if sensor.roll_sigma != sensor.sigma:
        error += (sensor.roll_sigma - sensor.sigma) * dot(noise, sensor.boresight) * sensor.boresight
    return _turned_if_any(attitude, error)


@kernel
def _suffer(sensor: SensorModel, time_ns: int) -> tuple[bool, bool, Vector]:
    """Whether its faults make it silent or stuck now, and the rotation by which they put it off."""
    state, error = afflict(sensor.ailments, time_ns)
    return state == SILENT, state == STUCK and sensor.last_valid.valid, error


@kernel
def _send(sensor: SensorModel, step: int) -> None:
    sample = sensor.queue[(step + sensor.latency_steps) % _QUEUE]
    sample.value, sample.valid, sensor.last_valid.valid = sensor.last_valid.value, True, True


@kernel
def _step_star_tracker(memory: AttitudeSensors, truth: Truth, measurement: Measurement) -> int:
    tracker = memory.sensors[0]
    # Integer division is slow, and a tracker that reports every step at once has no use for the step.
    is_prompt = tracker.cadence.steps == 1 and tracker.latency_steps == 0
    step = 0 if is_prompt else truth.time_ns // memory.step_ns
    if is_prompt or is_due(tracker.cadence, step):
        silent, stuck, attitude = False, False, truth.attitude
        if tracker.ailments.count:
            silent, stuck, error = _suffer(tracker, truth.time_ns)
            attitude = _turned_if_any(attitude, error)
        is_blind = tracker.is_blinded
        if tracker.limit < math.inf:
            is_blind |= norm(truth.rate_rad_s + to_body(truth.attitude, memory.frame_rate)) > tracker.limit
        if not silent and (stuck or not is_blind):
            if not stuck:
                tracker.last_valid.value = _seen_attitude(tracker, attitude)
            _send(tracker, step)
    arrived = tracker.queue[step % _QUEUE]
    if arrived.valid:
        measurement.attitude = arrived.value
    measurement.attitude_valid, arrived.valid = arrived.valid, False
    return OK


@kernel
def _can_see(sensor: SensorModel, now: Surroundings, truth: Truth) -> bool:
    attitude = truth.attitude
    if sensor.kind == _MAGNETOMETER:
        in_own_axes = to_body(sensor.mounting, to_body(attitude, now.field))
        return largest(truth.dipole_am2) == 0.0 and largest(in_own_axes) <= sensor.limit
    from_sun = angle_between(sensor.boresight, to_body(attitude, now.to_sun))
    if sensor.kind == _SUN_SENSOR:
        return now.sunlight > 0.5 and from_sun <= sensor.half_view
    if now.sunlight > 0.0 and from_sun < sensor.sun_exclusion:
        return False
    from_limb = angle_between(sensor.boresight, to_body(attitude, nadir(now))) - earth_half_angle(
        now.position
    )
    return (
        from_limb >= sensor.earth_exclusion if sensor.kind == _TRACKER else abs(from_limb) <= sensor.half_view
    )


@kernel
def _direction(sensor: SensorModel, now: Surroundings, attitude: Quaternion) -> Vector:
    """What a sensor other than the tracker gives on a body at this attitude."""
    if sensor.kind == _MAGNETOMETER:
        return to_body(attitude, now.field) + sensor.bias + sensor.sigma * normal_vector(sensor.noise)
    target = direction_of(now.to_sun) if sensor.kind == _SUN_SENSOR else nadir(now)
    return to_body(_seen_attitude(sensor, attitude), target)


@kernel
def _sample_direction(sensor: SensorModel, now: Surroundings, truth: Truth, step: int) -> None:
    silent, stuck, error = _suffer(sensor, truth.time_ns)
    if not silent and (stuck or _can_see(sensor, now, truth)):
        if not stuck:
            seen = _direction(sensor, now, _turned_if_any(truth.attitude, error))
            sensor.last_valid.value = from_parts(0.0, seen)
        _send(sensor, step)


@kernel
def _deliver_direction(kind: int, sample: Sample, measurement: Measurement) -> None:
    """A field keeps its last sample while none arrives."""
    valid, seen = sample.valid, vector_part(sample.value)
    if kind == _MAGNETOMETER:
        measurement.field_valid, measurement.field_t = valid, seen if valid else measurement.field_t
    elif kind == _SUN_SENSOR:
        measurement.sun_valid, measurement.sun = valid, seen if valid else measurement.sun
    elif kind == _HORIZON_1:
        measurement.nadir_1_valid, measurement.nadir_1 = valid, seen if valid else measurement.nadir_1
    else:
        measurement.nadir_2_valid, measurement.nadir_2 = valid, seen if valid else measurement.nadir_2
    sample.valid = False


@kernel
def step_attitude_sensors(memory: AttitudeSensors, truth: Truth, measurement: Measurement) -> int:
    step, now = truth.time_ns // memory.step_ns, memory.ephemeris.now
    move_to(memory.ephemeris, truth.time_ns / NS_PER_S)
    for k in range(memory.count):
        sensor = memory.sensors[k]
        samples = is_due(sensor.cadence, step)
        if sensor.kind == _TRACKER:
            sensor.is_blinded = samples and not _can_see(sensor, now, truth)
            _step_star_tracker(memory, truth, measurement)
        else:
            if samples:
                _sample_direction(sensor, now, truth, step)
            _deliver_direction(sensor.kind, sensor.queue[step % _QUEUE], measurement)
    return OK
