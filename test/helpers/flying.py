"""Short ways to fly a scenario and read its alarms."""

from satellite_ftc import load_scenario, simulate

# The scheme was tuned on lower seeds.
FIRST_SEED = 2000


def fly(name="fault_aware", **overrides):
    """Write dotted keys with a double underscore."""
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    return simulate(load_scenario(name, overrides={"seed": FIRST_SEED} | dotted))


def loss(wheel, remaining, start_s, **more):
    return {"wheel": wheel, "kind": "effectiveness", "value": remaining, "start_s": start_s, **more}


def bias(wheel, torque_nm, start_s, **more):
    return {"wheel": wheel, "kind": "bias", "value": torque_nm, "start_s": start_s, **more}


def times_of(entries, **wanted):
    return [entry["time_s"] for entry in entries if all(entry[key] == value for key, value in wanted.items())]


def seconds_lost(result):
    return (1 - result.summary["mission_success_pct"] / 100) * result.scenario.duration_s
