"""What a calibration found of one wheel: the keys for its hardware file, and what looks wrong."""

import math
from dataclasses import dataclass

from satellite_ftc.core.errors import RunError
from satellite_ftc.hardware.calibration.fit import (
    Coast,
    Estimate,
    Response,
    Span,
    fit_coast,
    fit_friction,
    fit_noise,
    fit_response,
    spans_of,
)
from satellite_ftc.hardware.calibration.record import Record
from satellite_ftc.hardware.calibration.routine import TOP_SPEED, Routine
from satellite_ftc.hardware.plausibility import SUSPECT_SCALE, doubts_about_scale
from satellite_ftc.scenario.section import RPM


@dataclass(frozen=True)
class WheelResult:
    record: Record
    response: Response
    steps: list[Span]
    coasts: list[Coast]
    measured: dict[str, Estimate]
    """By key of the hardware file. A sigma is NaN where none is known."""
    warnings: list[str]

    @property
    def keys(self) -> dict[str, float]:
        """Rounded as a person would write them."""
        return {key: float(f"{estimate.value:.4g}") for key, estimate in self.measured.items()}


def result_of(routine: Routine) -> WheelResult:
    """Raises `RunError` if no hardware file could describe the wheel."""
    record, wheel = routine.record, routine.config
    steps = spans_of(record, record.of_kind("steps"))
    # A supply that runs out at high speed must not lower the scale for all speeds.
    expected = routine.response.gain.value
    response = fit_response(
        [span for span in steps if span.gain(routine.response).value > 0.9 * expected] or steps
    )
    gain = response.gain.value
    coasts = [fit_coast(span, response) for span in spans_of(record, record.of_kind("coast"))]
    coulomb, viscous = fit_friction(
        spans_of(record, record.of_kind("coast") + record.of_kind("trial")), response
    )
    noise_rad_s, noise_share = fit_noise(coasts)
    ignored_nm, obeyed_nm = (gain * each for each in routine.dead_band_nm)
    measured = {
        "torque_scale": Estimate(*(each * wheel.torque_scale for each in response.gain)),
        "coulomb_friction_nm": coulomb,
        "viscous_friction_nm_s": viscous,
        # A pulse that is a little too large does no harm, and one too small does nothing.
        "dead_band_nm": Estimate(obeyed_nm if ignored_nm else 0.0, obeyed_nm - ignored_nm),
        "command_delay_s": Estimate(round(response.delay_s.value, 4), response.delay_s.sigma),
        "reading_lag_s": Estimate(round(response.lag_s.value, 4), response.lag_s.sigma),
        "speed_noise_rpm": Estimate(_without_rounding(noise_rad_s / RPM, wheel.speed_step_rpm), math.nan),
        "speed_noise_share": Estimate(round(noise_share, 6), math.nan),
    }
    scale = measured["torque_scale"].value
    if not 0.1 <= scale <= 10:
        raise RunError(doubts_about_scale(wheel, scale)[0])
    for key in ("coulomb_friction_nm", "dead_band_nm"):
        if measured[key].value > wheel.max_torque_nm / 2:
            raise RunError(f"its {key} of {measured[key].value:.3g} is over half of max_torque_nm.")
    warnings = [*routine.wheel.driver.cautions, *doubts_about_scale(wheel, scale)]
    if routine.ran_out_at_rad_s is not None:
        measured["max_speed_rpm"] = Estimate(
            max(round(TOP_SPEED * routine.ran_out_at_rad_s / RPM), 1), math.nan
        )
        warnings.append(
            f"it goes no faster than {routine.ran_out_at_rad_s / RPM:.0f} rpm, so max_speed_rpm is lowered. "
            "Its supply's voltage or a speed limit in its board holds it back."
        )
    elif scale < SUSPECT_SCALE:
        measured["max_speed_rpm"] = Estimate(max(round(scale * wheel.max_speed_rpm), 1), math.nan)
        warnings.append(
            "max_speed_rpm is lowered by that scale. Correct the original file and calibrate again."
        )
    elif routine.top_rad_s < 0.9 * TOP_SPEED * wheel.max_speed_rad_s:
        warnings.append(
            f"it gains speed slowly, so it was measured only up to {routine.top_rad_s / RPM:.0f} rpm."
        )
    result = WheelResult(record, response, steps, coasts, measured, warnings)
    warnings += _doubts(result)
    return result


def _without_rounding(sigma_rpm: float, step_rpm: float) -> float:
    return math.sqrt(max(sigma_rpm**2 - step_rpm**2 / 12, 0.0))


def _doubts(result: WheelResult) -> list[str]:
    """Each limit is several times what a sound wheel shows."""
    wheel, keys, response = result.record.wheel, result.keys, result.response
    fastest = max(result.coasts, key=lambda coast: abs(coast.speed_rad_s))
    speed = abs(fastest.speed_rad_s)
    friction = fastest.friction_nm.value / wheel.max_torque_nm
    ripple_deg = math.degrees(fastest.ripple_rad_s * math.hypot(1 / speed, response.lag_s.value))
    top_gain, coulomb = result.steps[-1].gain(response), result.measured["coulomb_friction_nm"]
    late_ms, lag_ms = 1e3 * keys["command_delay_s"], 1e3 * keys["reading_lag_s"]
    dead_band, kept = keys["dead_band_nm"] / wheel.max_torque_nm, top_gain.value / response.gain.value
    checks = [
        (
            friction > 0.25,
            f"friction takes {friction:.0%} of its torque at {speed / RPM:.0f} rpm. Either something rubs, "
            "or a bearing is tight, or the board drives by voltage and does not make up for the back-EMF.",
        ),
        (
            any(coast.friction_nm.value < -5 * coast.friction_nm.sigma for coast in result.coasts),
            "it speeds up as it coasts. Either its board's current sensor has an offset, or its board "
            "makes up for too much back-EMF.",
        ),
        (
            coulomb.sigma > max(0.1 * coulomb.value, 5e-4 * wheel.max_torque_nm),
            f"its reading is so noisy that its friction is known only to {coulomb.sigma:.2g} N m.",
        ),
        (
            dead_band > 0.03,
            f"its dead band is {dead_band:.0%} of its torque. Lower the board's least current if you can.",
        ),
        (
            late_ms > 60,
            f"its torque comes {late_ms:.0f} ms late. Look for a ramp or an input filter in the board.",
        ),
        (lag_ms > 150, f"its reading lags by {lag_ms:.0f} ms. Raise the bandwidth of its speed filter."),
        (ripple_deg > 1.0, f"its sensor errs by {ripple_deg:.1f} deg once a turn. Centre the encoder."),
        (
            kept + 3 * top_gain.sigma / response.gain.value < 0.9,
            f"its torque at high speed is {kept:.0%} of that at low speed. Either its supply's voltage is "
            "too low, or the board limits its power.",
        ),
    ]
    return [text for holds, text in checks if holds]
