"""The time that `FlightSoftware.step` takes, with its checks, fed the measurements of a run."""

import time

from satellite_ftc import FlightSoftware, load_scenario
from satellite_ftc.sim.engine import Engine

STEPS, REPEATS = 3000, 15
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


def microseconds_in_engine(scenario) -> float:
    chunks = Engine(scenario).chunks(STEPS)
    start = time.process_time()
    next(chunks)
    return 1e6 * (time.process_time() - start) / STEPS


def main() -> None:
    print(f"Microseconds of processor time a step, reading torques, health and alarms; {REPEATS} runs")
    print(f"{'':18} {'best':>6} {'median':>6}   the engine's whole loop, best")
    for name in ("fault_aware", "xiao2015_mission"):
        scenario = load_scenario(name)
        rows = next(Engine(scenario).signal_chunks(STEPS))["measurement"]
        steps = [(int(row["time_ns"]) / 1e9, samples_in(row)) for row in rows]
        # Taking turns gives both the same load on the machine.
        pairs = [(microseconds(scenario, steps), microseconds_in_engine(scenario)) for _ in range(REPEATS)]
        stepped, engine = map(sorted, zip(*pairs))
        print(f"{name:18} {stepped[0]:6.1f} {stepped[REPEATS // 2]:6.1f}   {engine[0]:.1f}")


if __name__ == "__main__":
    main()
