"""Hardware files, ports and plug-ins: each mistake gets a message that says what to do."""

import errno
import os
import sys
from contextlib import closing
from pathlib import Path

import pytest
from rigs import hardware, running, wait_until, wheel_keys

from satellite_ftc import load_scenario
from satellite_ftc.core.errors import InputError
from satellite_ftc.files.yaml_files import dump_yaml
from satellite_ftc.hardware import discovery
from satellite_ftc.hardware.bench import Bench
from satellite_ftc.hardware.config import HardwareConfig, dump_hardware, load_hardware, shipped_hardware
from satellite_ftc.hardware.emulators.process import emulated
from satellite_ftc.hardware.fitting import hardware_to_emulate
from satellite_ftc.hardware.protocols import BUILT_IN
from satellite_ftc.hardware.wheel import Demand


def refusal(config, **changes):
    with pytest.raises(InputError) as refused:
        Bench(config.with_wheels({1: changes}))
    return str(refused.value)


@pytest.mark.parametrize("name", shipped_hardware())
def test_each_example_arms_on_its_emulators_and_survives_saving(name, tmp_path):
    config = load_hardware(name, {"wheels.*.accept_no_watchdog": True, "reply_timeout_s": 0.3})
    (tmp_path / "copy.yaml").write_text(dump_hardware(config))
    assert load_hardware(tmp_path / "copy.yaml") == config
    with running(config) as rig, Bench(rig.config) as bench:
        assert bench.arm() == []


def test_emulators_run_in_their_own_process_and_end_with_the_block(tmp_path):
    log = tmp_path / "log.jsonl"
    with emulated(hardware(), log) as config, Bench(config) as bench:
        bench.arm_all()
        bench.request({1: Demand(lambda _: 0.1)})
        wait_until(lambda: '"drive"' in log.read_text())
    assert '"coast"' in log.read_text()


@pytest.mark.parametrize(
    ("wheels", "message"),
    [
        ([wheel_keys(max_torqe_nm=1)], "Did you mean .?max_torque_nm"),
        ([wheel_keys("vsec")], "unknown protocol 'vsec'; choose from vesc, odrive, nsp"),
        ([wheel_keys(options={"polepairs": 7})], "options: polepairs: unknown key.*pole_pairs"),
        ([wheel_keys("nsp") | {"options": {}}], "model: this key is required"),
        ([wheel_keys(max_speed_rpm=float("nan"))], "max_speed_rpm: expected a finite number"),
        ([wheel_keys(max_torque_nm=True)], "max_torque_nm: expected a number"),
        ([wheel_keys(accept_no_watchdog="no")], "expected true or false"),
        ([wheel_keys(dead_band_nm=1.0)], "dead_band_nm: must be at most half"),
        ([wheel_keys(), wheel_keys(port="other")], "wheel 1 is listed twice"),
        ([wheel_keys(), wheel_keys(wheel=2, port="emulated-1")], "its own can_id"),
        ([wheel_keys(), wheel_keys("odrive", 2, port="./emulated-1")], "same protocol and baud"),
        ([], "at least 1"),
        (["text"], "expected a mapping"),
    ],
)
def test_mistakes_in_the_file_name_the_line_and_key(wheels, message, tmp_path):
    path = tmp_path / "bench.yaml"
    path.write_text(dump_yaml({"wheels": wheels}))
    with pytest.raises(InputError, match=rf"bench\.yaml:\d+: wheels.*{message}"):
        load_hardware(path)


def test_a_mistake_in_the_defaults_points_at_the_defaults(tmp_path):
    path = tmp_path / "bench.yaml"
    path.write_text("format: 1\ndefaults:\n  baud: fast\n" + dump_yaml({"wheels": [wheel_keys()]}))
    with pytest.raises(InputError, match=r"bench\.yaml:3: .*baud: expected a whole number"):
        load_hardware(path)


def test_an_override_of_the_defaults_reaches_the_wheels_that_state_nothing_else():
    config = load_hardware("mixed", {"defaults.dead_band_nm": 0.004, "defaults.max_speed_rpm": 900})
    assert [wheel.dead_band_nm for wheel in config.wheels] == [0.001, 0.001, 0.004]
    assert {wheel.max_speed_rpm for wheel in config.wheels} == {900}
    preset = hardware_to_emulate("vesc", load_scenario("xiao2015"), {"defaults.options.pole_pairs": 11})
    assert {wheel.options["pole_pairs"] for wheel in preset.wheels} == {11}
    with pytest.raises(InputError, match=r"every wheel states its own.*Use wheels\.\*\.protocol"):
        load_hardware("mixed", {"defaults.protocol": "vesc"})
    with pytest.raises(InputError, match=r"--set-hardware.*baud: expected a whole number"):
        load_hardware("mixed", {"defaults.baud": "fast"})


def test_a_missing_port_and_a_file_that_is_no_port(tmp_path):
    assert "does not exist. Plug the adapter in" in refusal(hardware(), port=str(tmp_path / "ttyUSB9"))
    (tmp_path / "notes").write_text("kept")
    assert "is not a serial port" in refusal(hardware(), port=str(tmp_path / "notes"))
    assert (tmp_path / "notes").read_text() == "kept"


def test_a_busy_port_is_refused_and_a_failed_start_releases_the_others(tmp_path):
    with running(hardware(wheel_keys(wheel=2), wheel_keys())) as rig:
        refusal(rig.config, port=str(tmp_path / "absent"))
        with Bench(rig.config):
            assert "is busy. Close the program" in refusal(rig.config)


def test_a_forbidden_port(monkeypatch):
    def forbid(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    with running(hardware()) as rig, monkeypatch.context() as patch:
        patch.setattr(os, "open", forbid)  # File modes do not bind root, which runs these tests in CI.
        message = refusal(rig.config)
    assert "usermod -aG dialout" in message


@pytest.mark.parametrize(
    ("actual", "believed", "advice"),
    [
        (wheel_keys(baud=57600), {"baud": 115200}, "VESC EMULATED, firmware 6.05. Set baud: 57600."),
        (wheel_keys("odrive"), {"protocol": "nsp", "options": {"model": "rw4-12"}}, "Set protocol: odrive."),
        (wheel_keys("nsp"), {"protocol": "odrive", "options": {}}, "Set protocol: nsp."),
        (wheel_keys("nsp"), {"options": {"model": "rw4-12", "address": 5}}, "wheel 0x20"),
        (wheel_keys("nsp"), {"options": {"model": "sinclair-legacy"}}, "Check options.model"),
        (wheel_keys("odrive"), {"options": {"axis": 1}}, "Check options.axis"),
        (wheel_keys(baud=2400), {"baud": 115200}, "TX and RX"),
    ],
)
def test_the_wrong_baud_rate_protocol_or_address_is_diagnosed(actual, believed, advice, monkeypatch):
    monkeypatch.setattr(discovery, "COMMON_BAUD_RATES", (115200, 57600))
    with running(hardware(actual, reply_timeout_s=0.08)) as rig:
        assert advice in refusal(rig.config, **believed)
        assert rig.events() == []


PLUG_IN = """
from satellite_ftc.hardware.protocols.vesc import VescDriver

class Fragile(VescDriver):
    def set_torque(self, torque_nm):
        if torque_nm > 0.05:
            raise KeyError("a bug")
        super().set_torque(torque_nm)
"""


def test_a_plug_in_is_found_by_its_entry_point_and_its_bugs_stop_the_wheel(tmp_path, monkeypatch):
    (tmp_path / "lab_wheel.py").write_text(PLUG_IN)
    (info := tmp_path / "lab_wheel-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: lab_wheel\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[satellite_ftc.protocols]\nlab = lab_wheel:Fragile\nbad = os:sep\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "lab_wheel", raising=False)
    with pytest.raises(InputError, match="not a subclass"):
        hardware(wheel_keys("bad"))
    with (
        running(hardware()) as rig,
        closing(Bench(rig.config.with_wheels({1: {"protocol": "lab"}}))) as bench,
    ):
        bench.arm_all()
        bench.request({1: Demand(lambda _: 0.01)})
        wait_until(lambda: rig.motors[1].driving)
        bench.request({1: Demand(lambda _: 0.1)})
        wait_until(lambda: not rig.motors[1].driving)
        assert bench.wheels[1].reason == "driver_error: KeyError('a bug')"


def test_the_reference_lists_every_key():
    page = (Path(__file__).parents[2] / "docs" / "hardware-file.md").read_text()
    sections = [*HardwareConfig.__base__.__subclasses__(), *(d.Options for d in BUILT_IN.values())]
    assert [key for section in sections for key in section.model_fields if f"| `{key}` |" not in page] == []
