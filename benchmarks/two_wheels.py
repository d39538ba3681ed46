"""Pointing for three orbits on each pair of surviving wheels and the rods."""

import argparse
import itertools
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from satellite_ftc import load_scenario
from satellite_ftc.campaign.as_built import draw_as_built
from satellite_ftc.core.signals import Health
from satellite_ftc.scenario.section import RPM
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.metrics import pointing_errors
from satellite_ftc.sim.trace import stack

FAILURES_S = (500, 1500)
SATELLITES = {"mission": "two_wheels", "as-built": "two_wheels", "cubesat": "cubesat_3u_two_wheels"}


def flown(satellite: str, dead: tuple[int, int], seed: int, orbits: float) -> tuple[float, float, bool]:
    """The error's 95th percentile in degrees, the highest share of a speed limit, and any false alarm."""
    period_s = load_scenario(SATELLITES[satellite]).orbit.period_s
    from_s = FAILURES_S[1] + 0.5 * period_s
    keys = {
        "seed": seed,
        "duration_s": from_s + orbits * period_s,
        "orbit.mean_anomaly_deg": np.random.default_rng(seed).uniform(0, 360),
        "faults": [
            {"wheel": wheel, "kind": "effectiveness", "value": 0, "start_s": start_s}
            for wheel, start_s in zip(dead, FAILURES_S)
        ],
    }
    scenario = load_scenario(SATELLITES[satellite], keys)
    scenario = draw_as_built(scenario)[0] if satellite == "as-built" else scenario
    errors, fastest, is_false = [], 0.0, False
    for chunk in Engine(scenario).chunks():
        errors.append(np.linalg.norm(pointing_errors(chunk)[0], axis=1)[chunk["t_s"] >= from_s])
        fastest = max(fastest, np.abs(stack(chunk, "speed_{}_rad_s")).max())
        is_false |= np.delete(
            stack(chunk, "health_{}") & ~int(Health.UNAVAILABLE), np.subtract(dead, 1), 1
        ).any()
    limit = scenario.wheels[0].max_speed_rpm * RPM
    return np.degrees(np.percentile(np.concatenate(errors), 95)), fastest / limit, is_false


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("satellites", nargs="*", default=list(SATELLITES), help=", ".join(SATELLITES))
    parser.add_argument("--first-seed", type=int, default=3000)
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--orbits", type=float, default=3.0)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    print("Wheels left: 95th percentile in deg, median and worst; fastest wheel; false alarms")
    with ProcessPoolExecutor(options.workers) as pool:
        for satellite, dead in itertools.product(options.satellites, itertools.combinations((1, 2, 3, 4), 2)):
            seeds = range(options.first_seed, options.first_seed + options.runs)
            runs = [pool.submit(flown, satellite, dead, seed, options.orbits) for seed in seeds]
            errors, speeds, false = np.array([run.result() for run in runs]).T
            left = sorted({1, 2, 3, 4} - set(dead))
            figures = f"{np.median(errors):.4f} {errors.max():.4f}; {speeds.max():.0%}; {false.sum():.0f}"
            print(f"{satellite}, {left}: {figures}", flush=True)


if __name__ == "__main__":
    main()
