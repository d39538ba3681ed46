"""Files as loggers, dashboards and simulators save them. All numbers are made up."""

import gzip
import json
import math
import zipfile
from pathlib import Path

import numpy as np
import pytest
from bag_samples import refusal, replayed, status_of
from saved_files import INERTIA, LIMIT_NM, one_speed, read, read_text, write_mapping, write_satellite
from scipy.spatial.transform import Rotation

from satellite_ftc import load_scenario, simulate
from satellite_ftc.core.errors import InputError
from satellite_ftc.files.resources import config_dir
from satellite_ftc.sim.flight_software import FlightSoftware
from satellite_ftc.sim.trace import stack
from satellite_ftc.telemetry import sources, table
from satellite_ftc.telemetry.cleaning import Series
from satellite_ftc.telemetry.measurements import Aligned
from satellite_ftc.telemetry.reading import read_telemetry

RPM = math.tau / 60
SPEEDS = [10.5, -20.25, 30.0, 40.5, 50.5, 60.5, 70.5, 80.5]


def rows(form, first=0):
    return "".join(form.format(t=t, v=v) + "\n" for t, v in list(enumerate(SPEEDS))[first:])


LAYOUTS = {
    "no header": (rows("{t}, {v} "), 2),
    "no header, spaces and a title": ("Run 7 of the bench\n\n" + rows("  {t}   {v} "), 2),
    "no header, decimal commas": (rows("{t};{v}").replace(".", ","), 2),
    "no header, dates": (rows("2024-03-01 10:00:0{t},{v}"), 2),
    "a number, and a header": ("t,speed\n" + rows("{t},{v}"), 2),
    "units in cells": ('"t","speed"\r\n' + rows("{t},{v} RPM").rstrip(), "speed"),
    "units in cells with commas": ("t;speed\n" + rows("{t};{v}\u00a0U/min").replace(".", ","), "speed"),
    "a unit in the header": ("t (s),Speed [1/min]\n" + rows("{t},{v}"), "speed"),
    "data above the header": ("5\n0\t10.5\n1\t-20.25\nt\tspeed\n# armed\n" + rows("{t}\t{v}", 2), "speed"),
    "a header that was cut short": ("t\tspeed\tcu\n" + rows("{t}\t{v}\t1\t2"), "speed"),
    "Excel's separator line": ("sep=,\nt,speed\n" + rows("{t},{v}"), "speed"),
    "a title with a stray quote": ('"Bench 2\nt,speed\n' + rows("{t},{v}"), "speed"),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_series(layout, encoding):
    text, column = LAYOUTS[layout]
    speed = read_text(text, encoding, **one_speed(column, "rpm")).wheel_speeds[1]
    assert speed.times_ns.tolist() == [t * 10**9 for t in range(len(SPEEDS))]
    assert speed.values == pytest.approx(np.array(SPEEDS) * RPM)


def test_rows_keep_their_lines_across_blocks(monkeypatch):
    monkeypatch.setattr(table, "MAX_LINE_LENGTH", 64)
    text = "t,speed,note\n" + "".join(f'{t},{t}.5,"two\nlines"\n' for t in range(100))
    assert read_text(text, **one_speed("speed")).wheel_speeds[1].values.tolist() == [
        t + 0.5 for t in range(100)
    ]
    with pytest.raises(InputError, match=r"log\.csv:202: column 'speed': '1\.5x'"):
        read_text(text + "100,1.5x,2\n", wheels=[1, 2], wheel_speeds={"columns": ["speed", 1], "unit": "rpm"})


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (
            rows("{t},{v} rpm"),
            one_speed(),
            "1: column 2: '10.5 rpm' is in rpm, but wheel_speeds.unit is rad/s",
        ),
        (rows("{t},{v} rad/s") + "9,1 rpm\n", one_speed(), "9: column 2: '1 rpm' is in rpm"),
        (rows("{t},{v} K"), one_speed(), "'10.5 K' is not a number"),
        ("t,w [rpm]\n" + rows("{t},{v}"), one_speed("w"), r"1: column 'w \[rpm\]' is in rpm"),
        ("t,w_rpm\n" + rows("{t},{v}"), one_speed("w_rpm"), "is in rpm, but"),
        ("t,w\ns,rpm\n" + rows("{t},{v}"), one_speed("w"), "is in rpm, but"),
        ("t_ms,w\n" + rows("{t},{v}"), one_speed("w"), "is in ms, but time.unit is s"),
        (rows("45000.0000{t},{v}"), one_speed(), "spreadsheet's days"),
        (rows("{t},{v}"), one_speed("w"), "there is no header"),
        (rows("{t},{v}"), one_speed(3), "there is no column 3"),
        (rows("{t},{v}"), one_speed(0), "counted from 1"),
        (rows("{t},{v}"), one_speed() | {"wheels": [4]}, "there is no wheel 4"),
        (rows("{t},{v}"), one_speed(file="x*"), "no file fits 'x\\*'. The files are: 'log.csv'"),
        (rows("{t},{v}"), {}, "needs at least one of"),
        ("", {"wheel_commands": {"columns": 2, "unit": "A"}}, "torque_constant_nm_a: is needed"),
        ("", {"wheel_commands": {"columns": 2, "unit": "A", "scale": 2}}, "torque_on: is needed"),
        ("", {"wheel_commands": {"columns": 2, "unit": "rpm/s", "torque_on": "body"}}, "cannot be body"),
        ("", {"attitude": {"columns": 2, "form": "euler", "unit": "deg"}}, "sequence: is needed"),
        ("", {"attitude": {"columns": 2, "form": "euler", "sequence": "z"}}, "unit: is needed"),
        ("", {"attitude": {"columns": "2..", "form": "matrix"}}, "rotates: is needed"),
    ],
)
def test_a_contradiction_or_a_missing_fact_is_refused(text, keys, words):
    with pytest.raises(InputError, match=words):
        read_text(text, **keys)


def test_a_unit_that_cannot_be_checked_is_noted():
    assert "not known" in read_text("t,w [ticks]\n" + rows("{t},{v}"), **one_speed("w")).notes[0]
    assert "is in rpm" in read_text("t,w [rpm]\n" + rows("{t},{v}"), **one_speed("w", scale=0.1)).notes[0]


@pytest.mark.parametrize(
    ("cell", "keys", "torque_nm"),
    [
        ("2 mN·m", {"unit": "mN m"}, 2e-3),
        ("500 mA", {"unit": "A", "torque_constant_nm_a": 0.01, "torque_on": "wheel"}, -5e-3),
        ("60 RPM/s", {"unit": "rpm/s"}, -INERTIA * math.tau),
        ("2148", {"unit": "uN m", "offset": 2048, "scale": 3}, 3e-4),
    ],
)
def test_commands_become_torque_on_the_body(cell, keys, torque_nm):
    log = read_text(f"0,{cell}\n1,{cell}\n", wheels=[3], wheel_commands={"columns": 2, **keys})
    assert log.wheel_commands[3].values == pytest.approx([torque_nm] * 2)


@pytest.mark.parametrize("on_change", [False, True])
def test_a_speed_setpoint_asks_for_its_momentum_within_the_torque_limit(on_change):
    setpoints = {0: 0, 2: 10, 4: 160} if on_change else dict(enumerate([0, 0, 10, 10, *[160] * 6]))
    keys = {"columns": 2, "unit": "rad/s", "on_change": on_change}
    log = read_text("".join(f"{t},{v}\n" for t, v in setpoints.items()), wheels=[1], wheel_commands=keys)
    torque = log.wheel_commands[1]
    each_second = torque.values[np.searchsorted(torque.times_ns, np.arange(1.5, 9) * 1e9) - 1]
    assert each_second == pytest.approx([0, -10 * INERTIA, 0, *[-LIMIT_NM] * 3, 0, 0])
    assert log.wheel_setpoints[1].values.tolist() == list(setpoints.values())


def test_one_wheel_and_yaw_alone_are_read_and_the_lack_is_named():
    write_satellite([(0, 0, 1)])
    log = read_text(
        "0,90,2,0.002\n1,90,4,0.004\n",
        attitude={"columns": 2, "form": "euler", "sequence": 3, "unit": "deg"},
        body_rates={"columns": 3, "axes": "z", "unit": "rad/s"},
        wheel_speeds={"columns": 4, "unit": "N m s"},
    )
    assert (log.wheel_count, log.axes) == (1, {"attitude": "z", "body_rates": "z"})
    assert log.attitude.values[0] == pytest.approx([0.5**0.5, 0, 0, 0.5**0.5])
    assert log.body_rates.values.tolist() == [[0, 0, 2], [0, 0, 4]]
    assert log.wheel_speeds[1].values == pytest.approx([10, 20])
    summary = replayed("log.csv", Path("out"), "--mapping", "mapping.yaml")
    assert "attitude: only about z" in summary["warnings"][0]
    assert [wheel["health"] for wheel in summary["wheels"]] == ["not judged"]
    assert summary["telemetry"]["wheels"][0]["not_judged"]["effectiveness"] == "its commands are not logged"


def test_a_folder_an_archive_and_packed_files_read_alike():
    files = {"w [rpm] 1.csv": "0,1.5\n1,2.5\n", "W [rpm] 2.csv": "2,3.5\n", "old/w [rpm] 0.csv": "9,9.5\n"}
    with zipfile.ZipFile("pass.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__MACOSX/._w [rpm] 1.csv", "\0")
        for name, text in files.items():
            archive.writestr(f"pass/{name}", text)
            for path, data in (
                (f"plain/{name}", text.encode()),
                (f"gz/{name}.gz", gzip.compress(text.encode())),
            ):
                Path(path).parent.mkdir(parents=True, exist_ok=True)
                Path(path).write_bytes(data)
    mapping = write_mapping(**one_speed(file="w [rpm]*.csv"))
    for source in (Path("plain"), Path("gz"), Path("pass.zip"), list(Path("plain").glob("*.csv"))):
        log = read_telemetry(source, mapping)
        assert log.wheel_speeds[1].values.tolist() == [1.5, 2.5, 3.5]
        assert "were joined" in log.notes[0]
    with pytest.raises(InputError, match="name its file"):
        read("plain", **one_speed())


def test_times_in_a_file_of_their_own_are_paired_by_row():
    Path("time.42").write_text("0.000000\n0.500000\n1.000000\n")
    Path("Hwhl.42").write_text("0.000200 \n0.000400 \n0.000600 \n")
    keys = one_speed(1, "N m s", file="Hwhl.42") | {"time": {"file": "time.42", "column": 1}}
    speed = read(".", **keys).wheel_speeds[1]
    assert (speed.times_ns.tolist(), speed.values) == ([0, 5 * 10**8, 10**9], pytest.approx([1, 2, 3]))
    Path("Hwhl.42").write_text("0.5\n" * 9)
    with pytest.raises(InputError, match="cannot be paired"):
        read(".", **keys)


def test_what_is_past_a_limit_or_damaged_is_refused(monkeypatch, capsys):
    monkeypatch.setattr(sources, "RATIO_FROM_BYTES", 1 << 16)
    bomb, good = b"0,0\n" * 10**6, "".join(f"{t},{t**3}\n" for t in range(999)).encode()
    Path("bomb.gz").write_bytes(gzip.compress(bomb))
    Path("cut.gz").write_bytes(gzip.compress(good)[:-99])
    for name, data, method in (("bomb.zip", bomb, 8), ("good.zip", good, 8), ("bz2.zip", good, 12)):
        with zipfile.ZipFile(name, "w", method) as archive:
            archive.writestr("log.csv", data)
    Path("cut.zip").write_bytes(Path("good.zip").read_bytes()[:-99])
    Path("line.csv").write_text("1," * table.MAX_LINE_LENGTH * 2)
    with Path("huge.csv").open("wb") as sparse:
        sparse.truncate(sources.MAX_BYTES + 1)
    mapping = write_mapping(**one_speed())
    for name, words in {
        "bomb.gz": "limit of 100 times",
        "bomb.zip": "limit of 100 times",
        "huge.csv": "limit of 4 GiB",
        "line.csv": "line is longer than the limit",
        "cut.gz": "cannot read it",
        "cut.zip": "damaged archive",
        "bz2.zip": "deflate",
    }.items():
        assert words in refusal(capsys, name, "--mapping", mapping)
        assert words in refusal(capsys, name)


@pytest.fixture(scope="module")
def flight():
    """Times, attitudes, rates, commands and speeds of a flight in which wheel 2 loses half its torque."""
    fault = {"wheel": 2, "kind": "effectiveness", "value": 0.5, "start_s": 5}
    trace = simulate(load_scenario("xiao2015", {"duration_s": 20, "faults": [fault], "orbit": None})).trace
    patterns = ("measured_q_{}", "rate_{}_rad_s", "command_{}_nm", "measured_speed_{}_rad_s")
    return trace["t_s"], *(stack(trace, pattern) for pattern in patterns)


def save_as_basilisk(times, attitude, rates, commands, speeds, _inertia):
    mrps = Rotation.from_quat(np.roll(attitude, -1, axis=1)).as_mrp()
    logs = {"sigma_BN": mrps, "omega_BN_B": rates, "motorTorque": -commands, "wheelSpeeds": speeds}
    for name, values in logs.items():
        np.savetxt(f"logs/{name}.txt", np.c_[np.rint(times * 1e9), values])


def save_as_nasa_42(times, attitude, rates, commands, speeds, inertia):
    body = ["Sc_Time", *(f"Sc_qn_{n}" for n in "1234"), *(f"Sc_wn_{n}" for n in "123")]
    wheels = ["AcWhl_Time", *(f"Ac_Whl{n}_{name}" for name in ("H", "Tcmd") for n in "0123")]
    for name, header, values in (
        ("Sc", body, np.c_[np.roll(attitude, -1, axis=1), rates]),
        ("AcWhl", wheels, np.c_[speeds * inertia, -commands]),
    ):
        np.savetxt(
            f"logs/{name}.csv", np.c_[times, values], "%18.12e", ",", header=",".join(header), comments=""
        )


def save_as_grafana(times, attitude, rates, commands, speeds, inertia):
    wheels = [f"Wheel {n}" for n in "1234"]
    for panel, names, values, unit in (
        ("Attitude", ["q0", "q1", "q2", "q3"], attitude, ""),
        ("Body rates", "XYZ", np.degrees(rates), " °/s"),
        ("Wheel commands", wheels, -commands / inertia / RPM, " RPM/s"),
        ("Wheel speeds", wheels, speeds / RPM, " rpm"),
    ):
        lines = [",".join(f'"{name}"' for name in ("Time", *names))] + [
            f"2025-01-02 03:04:{t:06.3f}," + ",".join(f"{value:.9g}{unit}" for value in row)
            for t, row in zip(times, values)
        ]
        path = Path(f"logs/{panel}-data-as-joinbyfield-2025-01-03 11_00_00.csv")
        path.write_bytes("\r\n".join(lines).encode("utf-8-sig"))


def saved(flight, save):
    Path("logs").mkdir()
    save(*flight, load_scenario("xiao2015").wheels[0].inertia_kg_m2)
    mapping = config_dir() / "mappings" / f"{save.__name__.removeprefix('save_as_')}.yaml"
    return "--mapping", mapping, "--scenario", "xiao2015", "--set", "orbit=null"


@pytest.mark.parametrize("save", [save_as_basilisk, save_as_nasa_42, save_as_grafana])
def test_a_shipped_mapping_finds_the_fault(flight, save):
    summary = replayed("logs", Path("out"), *saved(flight, save))
    assert [wheel["health"] for wheel in summary["wheels"]] == ["healthy", "weak", "healthy", "healthy"]
    trace = np.genfromtxt("out/trace.csv", delimiter=",", names=True)
    assert stack(trace, "gyro_{}_rad_s") == pytest.approx(flight[2], rel=1e-5, abs=1e-9)


def test_estimates_that_are_not_finite_fail_the_run_and_leave_no_verdict(flight, monkeypatch, capsys):
    run = FlightSoftware.run

    def spoiled(software, measurements):
        for outputs in run(software, measurements):
            outputs["fault_estimate"]["bias_sigma_nm"][30:, 0] = math.nan
            yield outputs

    monkeypatch.setattr(FlightSoftware, "run", spoiled)
    assert status_of("replay", "logs", "--out", "out", *saved(flight, save_as_basilisk)) == 1
    assert "at t = 3 s, the estimates stopped being finite" in capsys.readouterr().err
    assert status_of("report", "out") == 0
    summary = json.loads(Path("out/summary.json").read_text())
    assert (summary["status"], {wheel["health"] for wheel in summary["wheels"]}) == ("failed", {"unknown"})


def test_overwrite_never_removes_a_file_that_is_read(flight, capsys):
    options = saved(flight, save_as_nasa_42)
    Path("logs/AcWhl.csv").rename("logs/trace.csv")
    Path("mine.yaml").write_text(options[1].read_text().replace("AcWhl.csv", "trace.csv"))
    arguments = ("logs", "--mapping", "mine.yaml", *options[2:], "--out", "logs", "--overwrite")
    assert "would remove" in refusal(capsys, *arguments)


def test_rod_and_thruster_torques_add_up_over_each_step():
    def series(times_s, values):
        return Series(np.rint(np.array(times_s) * 1e9).astype(np.int64), np.array(values, float))

    still = series(range(6), [0] * 6)
    wheel = load_scenario("xiao2015").wheels[0]
    steps = Aligned(series(range(6), [[1, 0, 0, 0]] * 6), [still], [still], [wheel], 10**9)
    steps.add_torque(series([0, 1, 2, 4], [[0.1, 0, 0]] * 4), 10**9)
    steps.add_torque(series([0.5, 1.25], [[0, 0, 2], [0, 0, 0]]), None)
    found = steps.measurements(slice(1, None))
    assert (
        pytest.approx(np.array([[0.1, 0.1, 0.1, 0, 0.1], [0] * 5, [1, 0.5, 0, 0, 0]]))
        == found["auxiliary_nm"].T
    )
    assert found["auxiliary_sigma_nm"] == pytest.approx([0, 0, 0, 0.1, 0])


def test_a_logged_thruster_explains_the_turn_that_it_causes():
    times, torque_nm = np.arange(60.0), 2e-3 * math.sqrt(1.1)
    yaw = 0.5 * torque_nm * (times - 30).clip(0) ** 2
    np.savetxt("log.txt", np.c_[times, np.zeros((60, 2)), yaw, np.zeros((60, 3)), torque_nm * (times >= 30)])
    keys = {
        "attitude": {"columns": "2..", "form": "rotation_vector", "unit": "rad"},
        "wheel_commands": {"columns": "5..", "unit": "N m"},
        "wheel_speeds": {"columns": "5..", "unit": "rpm"},
    }

    def disturbance_nm(**more):
        replayed(
            "log.txt",
            Path("out"),
            "--mapping",
            write_mapping(**keys, **more),
            "--set=sensors.star_tracker.noise_arcsec=0",
        )
        return np.genfromtxt("out/trace.csv", delimiter=",", names=True)["estimated_disturbance_z_nm"][-1]

    explained = disturbance_nm(thruster_torques={"columns": 8, "axes": "z", "unit": "N m"})
    assert abs(explained) < 0.05 * torque_nm < abs(disturbance_nm())
