"""How often `identify` is right about satellites as they are built, and how honest its sigmas are."""

import argparse
import math
from collections import defaultdict

import numpy as np

from satellite_ftc import load_scenario, simulate
from satellite_ftc.campaign.as_built import draw_as_built
from satellite_ftc.plant.wheels import wheels_as_built
from satellite_ftc.scenario.spacecraft import inertia_matrix, wheel_axes
from satellite_ftc.telemetry.identification.body import ELEMENTS
from satellite_ftc.telemetry.identification.identify import identify
from satellite_ftc.telemetry.identification.own_runs import of_trace

SLEWS = [
    {"start_s": 400, "quaternion_wxyz": [0.976, 0.15, -0.1, 0.12]},
    {"start_s": 1200, "quaternion_wxyz": [0.976, -0.05, 0.15, 0.15]},
]
TIMES = ("response_s", "delay_s", "lag_s")


def comparisons(built, found):
    """Each key with its figure, whether that is close to the truth, and its error."""
    wheels = wheels_as_built(built.wheels, built.seed)
    for result, wheel, axis in zip(found.wheels, wheels, wheel_axes(wheels)):
        ratio = result.figures["inertia_kg_m2"].adopted / wheel.inertia_kg_m2
        for key in ("torque_scale", "coulomb_friction_nm", "viscous_friction_nm_s", "torque_noise_nm_sqrt_s"):
            yield compared(key, result.figures[key], getattr(wheel, key), ratio)
        for key, true in zip(TIMES, (wheel.delay_s + wheel.lag_s, wheel.delay_s, wheel.lag_s)):
            yield compared(key, result.figures[key], true)
        key = "tachometer_noise_rpm"
        yield compared(key, result.figures[key], built.sensors.tachometer.noise_rpm)
        miss = math.degrees(np.linalg.norm(found.body.axes[result.number] - axis))
        yield "axis_tilt_deg", result.figures["axis_tilt_deg"], miss <= 0.5, miss
    pairs = zip(built.onboard.wheels, wheels)
    common = math.exp(
        np.mean([math.log(stated.inertia_kg_m2 / true.inertia_kg_m2) for stated, true in pairs])
    )
    for result, wheel in zip(found.wheels, wheels):
        yield compared("rotor inertia", result.figures["inertia_kg_m2"], wheel.inertia_kg_m2, common)
    inertia, tracker = inertia_matrix(built.spacecraft.inertia_kg_m2), built.sensors.star_tracker
    for key, place in list(ELEMENTS.items())[:3]:
        yield compared("moment of inertia", found.body.inertia[key], inertia[place], common)
    roll = tracker.roll_noise_arcsec or tracker.noise_arcsec
    for key, true in (("noise_arcsec", tracker.noise_arcsec), ("roll_noise_arcsec", roll)):
        yield compared("attitude noise", found.sensors[f"star_tracker.{key}"], true)


def compared(key, figure, true, ratio=1.0):
    """Closeness is judged against the truth, and the sigma against the ratio that it claims to know."""
    is_close = abs(figure.value - true) <= (0.02 if key in TIMES else 0.2 * true)
    return key, figure, is_close, figure.value - ratio * true


def print_table(flights):
    """`flights` gives each true scenario with its trace."""
    rows = defaultdict(list)
    for built, trace in flights:
        for key, figure, is_close, error in comparisons(built, identify(of_trace(trace, built, built.name))):
            rows[key].append((figure.is_observable, is_close, abs(error) / figure.sigma))
    print(
        "| Figure | Count | Observable (%) | Close (%) | In 1 sigma (%) | In 2 sigma (%) | In 3 sigma (%) |"
    )
    for key, entries in rows.items():
        observable, close, sigmas = np.array(entries).T
        seen = observable == 1
        shares = [seen, close[seen], *(sigmas[seen] <= count for count in (1, 2, 3))]
        cells = [f"{100 * share.mean():.0f}" if len(share) else "-" for share in shares]
        print(f"| {key} | {len(entries)} | {' | '.join(cells)} |")


def flights(count):
    for seed in range(count):
        keys = {"seed": seed, "faults": [], "duration_s": 1800, "reference": SLEWS}
        built, _ = draw_as_built(load_scenario("fault_aware", keys))
        yield built, simulate(built).trace


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--satellites", type=int, default=15)
    print_table(flights(parser.parse_args().satellites))
