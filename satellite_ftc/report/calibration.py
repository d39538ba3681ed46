"""The folder, the page and the terminal's table of a calibration."""

import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from satellite_ftc.core.errors import InputError
from satellite_ftc.core.interrupts import uninterrupted
from satellite_ftc.hardware.calibration.result import WheelResult
from satellite_ftc.hardware.calibration.session import Calibration
from satellite_ftc.hardware.config import HardwareConfig
from satellite_ftc.report.chart import Chart
from satellite_ftc.report.output_folder import check_folder, claim_folder, write_whole
from satellite_ftc.report.page import Page, format_value
from satellite_ftc.scenario.section import RPM

HARDWARE_FILE, VALUES_FILE, REPORT_FILE = RESULTS = "hardware.yaml", "calibration.json", "report.html"


class CalibrationFolder:
    """The constructor only checks. Earlier results stay until there are new ones."""

    path: Path

    def __init__(self, out: Path | None, overwrite: bool, original: Path) -> None:
        for earlier in check_folder(out, True, RESULTS):
            if original.exists() and earlier.exists() and os.path.samefile(earlier, original):
                raise InputError(f"--out {out}: that would replace {original} itself. Choose another folder.")
        check_folder(out, overwrite, RESULTS)
        self._out = out

    def create(self) -> None:
        """Before anything moves, so that a folder that cannot be written costs no run."""
        self.path = claim_folder(self._out, "calibration", False, ())

    def write(self, calibration: Calibration, stated: HardwareConfig) -> list[Path]:
        """Nothing, if no wheel was measured."""
        if not calibration.results:
            return []
        completed = calibration.completed_file(stated)
        with uninterrupted():
            write_whole(self.path / HARDWARE_FILE, completed)
            write_whole(self.path / VALUES_FILE, json.dumps(_values(calibration, stated), indent=2) + "\n")
            _page(calibration, stated, completed).write(self.path / REPORT_FILE)
        return [self.path / name for name in RESULTS]


def terminal_lines(calibration: Calibration, stated: HardwareConfig) -> list[str]:
    lines = []
    for number, result in calibration.results.items():
        lines.append(f"{f'wheel {number}':<24}{'stated':>12}{'measured':>12}{'sigma':>12}")
        for key, *values in _rows(result, stated):
            lines.append(f"  {key:<22}" + "".join(f"{format_value(value):>12}" for value in values))
    return lines


def _rows(result: WheelResult, stated: HardwareConfig) -> list[tuple[str, Any, float, float | None]]:
    wheel = next(each for each in stated.wheels if each.wheel == result.record.wheel.wheel)
    return [
        (key, getattr(wheel, key), result.keys[key], None if math.isnan(sigma) else float(f"{sigma:.2g}"))
        for key, (_, sigma) in result.measured.items()
    ]


def _values(calibration: Calibration, stated: HardwareConfig) -> dict[str, Any]:
    wheels = [
        {
            "wheel": number,
            **{
                key: dict(zip(("stated", "value", "sigma"), values)) for key, *values in _rows(result, stated)
            },
            "coasts": [
                {
                    "speed_rpm": coast.speed_rad_s / RPM,
                    "friction_nm": coast.friction_nm.value,
                    "noise_rpm": coast.noise_rad_s / RPM,
                    "ripple_rpm": coast.ripple_rad_s / RPM,
                }
                for coast in result.coasts
            ],
            "warnings": result.warnings,
        }
        for number, result in calibration.results.items()
    ]
    failures = [{"wheel": number, "reason": reason} for number, reason in calibration.failures.items()]
    return {
        "format": 1,
        "duration_s": round(calibration.duration_s, 1),
        "wheels": wheels,
        "failures": failures,
    }


def _page(calibration: Calibration, stated: HardwareConfig, completed: str) -> Page:
    page = Page("Wheel calibration", f"It took {calibration.duration_s:.0f} s.")
    for number, reason in calibration.failures.items():
        page.notice(f"Wheel {number} was not measured: {reason}", "bad")
    for warning in calibration.warnings:
        page.notice(warning)
    page.paragraph("Speeds show accelerations, so each torque here holds for the stated inertia_kg_m2.")
    for number, result in calibration.results.items():
        wheel = result.record.wheel
        page.section(f"Wheel {number}", f"{wheel.protocol} on {wheel.port}")
        page.table(["Key", "Stated", "Measured", "Sigma"], _rows(result, stated))
        page.charts(_run_chart(result), _step_chart(result))
        page.charts(_friction_chart(result), _noise_chart(result), _scale_chart(result))
    page.section("The completed file")
    page.code(completed)
    return page


def _run_chart(result: WheelResult) -> Chart:
    times, speeds = np.array([reading[:2] for reading in result.record.readings]).T
    return Chart("The whole run", "time (s)", "speed (rpm)").line(times - times[0], speeds / RPM)


def _step_chart(result: WheelResult) -> Chart:
    span, gain = result.steps[1 % len(result.steps)], result.response.gain.value
    fitted = span.speeds - span.without(span.drags, span.speeds - gain * span.driven(result.response))
    at_once = fitted + gain * (span.record.response(span.times, 0.0, 0.0) - span.driven(result.response))
    times = span.times - span.times[0]
    return (
        Chart("Steps of torque", "time (s)", "speed (rpm)")
        .points(times, span.speeds / RPM, "read")
        .line(times, fitted / RPM, "fitted")
        .line(times, at_once / RPM, "without delay and lag", dashed=True)
    )


def _speeds_rpm(result: WheelResult) -> tuple[list[float], np.ndarray]:
    """Of the coasts, and a range that spans them."""
    speeds = [abs(coast.speed_rad_s) / RPM for coast in result.coasts]
    return speeds, np.linspace(0.0, max(speeds), 30)


def _friction_chart(result: WheelResult) -> Chart:
    (speeds, grid), keys = _speeds_rpm(result), result.keys
    return (
        Chart("Friction", "speed, either way (rpm)", "torque (mN m)")
        .points(speeds, [1e3 * coast.friction_nm.value for coast in result.coasts], "coasts")
        .line(
            grid, 1e3 * (keys["coulomb_friction_nm"] + keys["viscous_friction_nm_s"] * grid * RPM), "fitted"
        )
    )


def _noise_chart(result: WheelResult) -> Chart:
    (speeds, grid), wheel = _speeds_rpm(result), result.record.wheel.model_copy(update=result.keys)
    return (
        Chart("Errors of the reading", "speed, either way (rpm)", "error (rpm)")
        .points(speeds, [coast.noise_rad_s / RPM for coast in result.coasts], "noise, 1 sigma")
        .line(grid, [wheel.noise_at(speed * RPM) / RPM for speed in grid], "fitted")
        .points(speeds, [coast.ripple_rad_s / RPM for coast in result.coasts], "ripple, peak")
    )


def _scale_chart(result: WheelResult) -> Chart:
    speeds = [abs(span.speeds.mean()) / RPM for span in result.steps]
    scales = [span.gain(result.response).value * result.record.wheel.torque_scale for span in result.steps]
    return (
        Chart("Torque scale", "speed, either way (rpm)", "delivered over commanded")
        .points(speeds, scales, "steps")
        .line([0.0, max(speeds)], [result.keys["torque_scale"]] * 2, "fitted")
    )
