"""The mapping that `replay` proposes."""

import re
from pathlib import Path

import pytest
from bag_samples import refusal, status_of
from saved_files import INERTIA, write_satellite

from satellite_ftc.files.yaml_files import read_yaml
from satellite_ftc.telemetry.reading import read_telemetry

DRAFT = Path("mapping.draft.yaml")


def export(panel, names, cells):
    Path("pass").mkdir(exist_ok=True)
    lines = [f"Time,{names}", *(f"2025-01-02 03:04:0{second},{cells}" for second in range(3))]
    Path(f"pass/{panel}-data-2025-01-03 11_00_00.csv").write_text("\n".join(lines), encoding="utf-8")


def test_a_draft_is_refused_until_it_is_filled_in_and_then_reads(capsys):
    export("Attitude", "q0,q1,q2,q3", "0,0.6,0,0.8")
    export("Rates", "X,Y,Z", "1.5 °/s,0 °/s,0 °/s")
    export("RW commands", "X,Y,Z", "2 rad/s²,0 rad/s²,0 rad/s²")
    export("RW speeds", "X,Y,Z", "1.5,2,3")
    write_satellite()
    assert status_of("replay", "pass") == 2
    assert re.search(r"2 +X +1.5 °/s +deg/s", capsys.readouterr().out)
    marks = re.findall(r"yaml:\d+: (\S+): FILL IN", refusal(capsys, "pass", "--mapping", DRAFT))
    assert marks == ["scenario", "attitude.columns", "attitude.rotates", "wheel_speeds.unit"]
    answers = iter(["satellite.yaml", "[q3, q0, q1, q2]", "body_to_reference", "rad/s"])
    DRAFT.write_text(re.sub('"FILL IN.*', lambda _: next(answers), DRAFT.read_text()))
    log = read_telemetry(Path("pass"), DRAFT)
    assert log.attitude.values[0].tolist() == [0.8, 0, 0.6, 0]
    assert (log.wheel_commands[1].values[0], log.wheel_speeds[3].values[0]) == (
        pytest.approx(-2 * INERTIA),
        3,
    )


def test_a_draft_guesses_no_unit_or_sign_and_keeps_names_as_text(capsys):
    names = ['torque: "#\x1b 1', 'torque: "#\x1b 2']
    Path("log.txt").write_text("\t".join(["time", *names]) + "\n0\t1.5\t2\n1\t1.5\t2\n")
    refusal(capsys, "log.txt", "--scenario", "xiao2015")
    draft = read_yaml(DRAFT).data
    commands = draft["wheel_commands"]
    assert (draft["scenario"], commands["columns"]) == ("xiao2015", names)
    assert all(
        v.startswith("FILL IN") for v in (draft["time"]["unit"], commands["unit"], commands["torque_on"])
    )


def test_a_draft_overwrites_nothing(capsys):
    Path("log.csv").write_text("0,1.5\n1,2.5\n")
    DRAFT.write_text("mine")
    for _ in range(2):
        assert "mapping.draft-2.yaml" in refusal(capsys, "log.csv", "--overwrite")
    assert (DRAFT.read_text(), len(list(Path().glob("*.yaml")))) == ("mine", 2)
