"""Flights of the plant and its sensors alone: torques from a timetable, and no estimator."""

from satellite_ftc import load_scenario, simulate

BARE = {
    "duration_s": 2,
    "orbit": None,
    "disturbance": "none",
    "initial": {"quaternion_wxyz": [1, 0, 0, 0], "rate_deg_s": [0, 0, 0]},
    "faults": [],
    "estimation": dict.fromkeys(("attitude_filter", "rate_observer", "fault_reconstructor", "diagnosis")),
}


def bare_scenario(torques=None, **overrides):
    """`torques` maps start times to wheel torques. Write dotted keys with a double underscore."""
    steps = [{"start_s": start_s, "torque_nm": list(row)} for start_s, row in (torques or {}).items()]
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    return load_scenario("xiao2015", BARE | {"scheme": {"name": "open_loop", "steps": steps}} | dotted)


def bare_trace(torques=None, **overrides):
    return simulate(bare_scenario(torques, **overrides)).trace
