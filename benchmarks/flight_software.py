"""The time that `FlightSoftware.step` takes, with its checks, fed the measurements of a run."""

import statistics
import time

from satellite_ftc import FlightSoftware, load_scenario
from satellite_ftc.sim.engine import Engine

STEPS, REPEATS = 5000, 5
SENSORS = {
    "attitude_wxyz": "attitude",
    "field_t": "field",
    "sun": "sun",
    "nadir_1": "nadir_1",
    "nadir_2": "nadir_2",
}


def samples_in(row):
    fresh = {name: stem for name, stem in SENSORS.items() if row[f"{stem}_valid"]}
    samples = {name: row[name if name in row.dtype.names else stem] for name, stem in fresh.items()}
    return samples | {"wheel_speed_rad_s": row["wheel_speed_rad_s"][:4]}


def microseconds(scenario, steps) -> float:
    software, kept = FlightSoftware(scenario), [None]
    start = time.process_time()
    for time_s, samples in steps:
        out = software.step(time_s, **samples)
        kept[0] = out.wheel_torque_nm, out.health, out.alarms
    return 1e6 * (time.process_time() - start) / len(steps)


def main() -> None:
    print(f"Processor time for a step and reading its torques, health and alarms: median of {REPEATS} runs")
    for name in ("fault_aware", "xiao2015_mission"):
        scenario = load_scenario(name)
        rows = next(Engine(scenario).signal_chunks(STEPS))["measurement"]
        steps = [(int(row["time_ns"]) / 1e9, samples_in(row)) for row in rows]
        print(f"{name:18} {statistics.median(microseconds(scenario, steps) for _ in range(REPEATS)):5.1f} us")


if __name__ == "__main__":
    main()
