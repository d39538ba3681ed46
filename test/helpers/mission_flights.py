"""Short flights of the mission's satellite, and what their traces say."""

import numpy as np
from scipy.spatial.transform import Rotation

from satellite_ftc import load_scenario, simulate
from satellite_ftc.sim.trace import stack

# Earth pointing from the first step. The eclipse lasts from 1532 s to 3578 s.
POINTING = {
    "mission.start_mode": "stabilisation",
    "mission.targets_wxyz": [],
    "initial.quaternion_wxyz": [1, 0, 0, 0],
    "initial.rate_deg_s": [0, 0, 0],
    "faults": [],
}
# The space station in September 2008.
TLE = (
    "1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927",
    "2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537",
)
SENSORS = ("star_tracker", "magnetometer", "sun_sensor", "horizon_1", "horizon_2")


def scenario_of(duration_s, *layers, name="xiao2015_mission", **overrides):
    """Write dotted keys with a double underscore."""
    merged = {"seed": 2000, "duration_s": duration_s}
    for layer in (*layers, {key.replace("__", "."): value for key, value in overrides.items()}):
        merged |= layer
    return load_scenario(name, overrides=merged)


def flight(*arguments, **overrides):
    return simulate(scenario_of(*arguments, **overrides))


def wheel_fault(wheel, kind, value, start_s, **more):
    return {"wheel": wheel, "kind": kind, "value": value, "start_s": start_s, **more}


def sensor_fault(sensor, kind, start_s=0, end_s=None, **more):
    return {"sensor": sensor, "kind": kind, "start_s": start_s, "end_s": end_s, **more}


def attitudes(trace, prefix=""):
    return Rotation.from_quat(np.roll(stack(trace, prefix + "q_{}"), -1, axis=1))


def error_deg(trace, prefix="reference_"):
    """The angle from the true attitude to another in the trace."""
    return np.degrees((attitudes(trace).inv() * attitudes(trace, prefix)).magnitude())


def between(trace, start_s, end_s=np.inf):
    return trace[(trace["t_s"] >= start_s) & (trace["t_s"] < end_s)]


def modes_of(result):
    return [phase["mode"] for phase in result.summary["mission"]["phases"]]


def alarms_of(result):
    return {(alarm["wheel"], alarm["kind"]) for alarm in result.summary["alarms"]}


def event_times(result, kind, detail):
    events = result.summary["events"]
    return [event["time_s"] for event in events if (event["kind"], event.get("detail")) == (kind, detail)]
