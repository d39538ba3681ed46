"""What a log shows of one wheel, in a scenario's units, and what it does not."""

import math
from dataclasses import dataclass, replace

import numpy as np

from satellite_ftc.kernels.types import NS_PER_S, Floats
from satellite_ftc.scenario.section import RPM, unit
from satellite_ftc.scenario.sensors import Tachometer
from satellite_ftc.scenario.spacecraft import Wheel, inertia_matrix
from satellite_ftc.telemetry.identification.drive import Drive
from satellite_ftc.telemetry.identification.figures import Figure, judged
from satellite_ftc.telemetry.identification.increments import READING, TORQUE
from satellite_ftc.telemetry.identification.motion import Motion, rounding_variance
from satellite_ftc.telemetry.identification.observations import Observations, seconds
from satellite_ftc.telemetry.identification.rotor_fit import (
    COULOMB,
    LAG,
    OFFSET,
    RESPONSE,
    SCALE,
    VISCOUS,
    Rotor,
    RotorFit,
    is_frozen,
)
from satellite_ftc.telemetry.identification.scatter import Scatter, scatter_of

#: These are seen only as accelerations, so they are right in proportion to the rotor's inertia.
TORQUE_KEYS = (
    *("torque_scale", "coulomb_friction_nm", "viscous_friction_nm_s"),
    *("torque_offset_nm", "torque_noise_nm_sqrt_s"),
)
TACHOMETER_KEY = "tachometer_noise_rpm"
# Sigmas that count as a measurement whatever the value: of a time, and of a torque as a share of the limit.
_FINE_S = 0.01
_FINE_TORQUE = 2e-4
# Even an exact log differs from the model by about this share of the limit, and this time.
MODEL_ERROR, _MODEL_ERROR_S = 1e-5, 1e-4
# A wheel changed if the step is this significant, and at least so large in its scale or its offset.
_CHANGE_CHI_SQUARE, _CHANGE_OF_SCALE, _CHANGE_OF_OFFSET = 40.0, 0.1, 0.005
_MOST_OUTLIERS = 0.2
# Guessing the unlogged commands leaves a relative error of about this; by trial on logs thinned to 0.5 Hz.
_SLOW_ERROR = 0.03
_SLOW = "the commands are logged slower than they change"
_LARGEST_SCALE = 5.0


@dataclass(frozen=True)
class WheelResult:
    number: int
    figures: dict[str, Figure]
    times: Floats
    #: In rad/s. The fitted speed is NaN where the readings were not used.
    measured: Floats
    fitted: Floats
    outliers: int = 0
    #: Only where the wheel fits its model, and nothing else passes for torque noise.
    sound_fit: RotorFit | None = None

    def rescaled(self, factor: float) -> "WheelResult":
        """For a rotor with this many times the stated inertia."""
        scaled = {
            key: replace(figure, value=factor * figure.value, sigma=factor * figure.sigma)
            for key, figure in self.figures.items()
            if key in TORQUE_KEYS
        }
        return replace(self, figures=self.figures | scaled)


def identify_wheel(seen: Observations, number: int, motion: Motion | None) -> WheelResult:
    wheel, tachometer = seen.stated.wheels[number - 1], seen.stated.sensors.tachometer or Tachometer()
    stated = _stated(wheel, tachometer)
    if (series := seen.speeds.get(number)) is None:
        return WheelResult(number, _unseen(stated, "its speed is not logged"), *np.empty((3, 0)))
    times, speeds = seconds(series), series.values
    own_rounding = (tachometer.step_rpm * RPM) ** 2 / 12.0
    # A reading that is lost, or that of a stalled wheel, may repeat without any noise.
    is_live = np.r_[True, ~is_frozen(speeds)]
    scatter = scatter_of(times[is_live], speeds[is_live])
    fit, cause = None, "its commands are not logged"
    if commands := seen.commands.get(number):
        step_s = None if seen.commands_on_change else seen.stated.step_ns / NS_PER_S
        drive, axis = Drive(commands, wheel.max_torque_nm, step_s), np.array(unit(wheel.axis))
        rounding = (np.broadcast_to(series.rounding, speeds.shape) ** 2 / 12.0 - own_rounding).clip(0.0)
        carried = motion.rate_about(axis, times) if motion else np.zeros(len(times))
        guess = max(scatter.quietest, math.sqrt(own_rounding))
        fit = Rotor(wheel, drive, times, speeds, carried, rounding, guess).fit()
        cause = "too few samples show it turning under known commands"
    noise = scatter.figure(tachometer.noise_rpm, max(own_rounding, rounding_variance(series)), RPM)
    if fit is None:
        figures = _unseen(stated, cause) | {TACHOMETER_KEY: noise}
        return WheelResult(number, figures, times, speeds, np.full(len(times), np.nan))
    # The body recoils by this share of the rotor's speed, and not every log's speeds include that.
    recoil = (
        wheel.inertia_kg_m2 * axis @ np.linalg.solve(inertia_matrix(seen.stated.onboard.inertia_kg_m2), axis)
    )
    figures = _figures(fit, wheel, stated, drive, speeds, recoil)
    reading = Scatter(fit.sigmas[READING], fit.sigmas[READING] * fit.sigma_errors[READING])
    figures[TACHOMETER_KEY] = reading.figure(tachometer.noise_rpm, own_rounding, RPM)
    sound_fit = None if _misfit(fit) or _masked(fit, drive) else fit
    if _misfit(fit) or drive.is_undersampled or not figures[TACHOMETER_KEY].is_observable:
        figures[TACHOMETER_KEY] = noise
    fitted = _fitted_speeds(fit, speeds)
    return WheelResult(number, figures, times, speeds, fitted, int(fit.is_outlier.sum()), sound_fit)


def _stated(wheel: Wheel, tachometer: Tachometer) -> dict[str, float]:
    return {
        "torque_scale": wheel.torque_scale,
        "coulomb_friction_nm": wheel.coulomb_friction_nm,
        "viscous_friction_nm_s": wheel.viscous_friction_nm_s,
        "torque_offset_nm": 0.0,
        "response_s": wheel.delay_s + wheel.lag_s,
        "delay_s": wheel.delay_s,
        "lag_s": wheel.lag_s,
        "torque_noise_nm_sqrt_s": wheel.torque_noise_nm_sqrt_s,
        TACHOMETER_KEY: tachometer.noise_rpm,
    }


def _unseen(stated: dict[str, float], cause: str) -> dict[str, Figure]:
    return {key: Figure(value, why_not=cause) for key, value in stated.items()}


def _misfit(fit: RotorFit) -> str:
    """Why no one set of values describes this wheel, if that is so."""
    change, scale, sigma = fit.change, fit.parameters[SCALE], math.sqrt(fit.covariance[SCALE, SCALE])
    is_large = abs(change.scale) > _CHANGE_OF_SCALE or abs(change.offset) > _CHANGE_OF_OFFSET
    if change.chi_square > _CHANGE_CHI_SQUARE and is_large:
        return f"the wheel changes at roughly {change.time_s:.0f} s; fit each side with --start and --end"
    if (share := fit.is_outlier.sum() / (fit.is_outlier | fit.is_used).sum()) > _MOST_OUTLIERS:
        return f"{100 * share:.0f} % of its speed changes do not fit one model"
    if scale < -3.0 * sigma and scale < -0.05:
        return "it turns against its commands; check the mapping's torque_on and signs"
    if scale > _LARGEST_SCALE + 3.0 * sigma:
        return f"it shows {scale:.3g} times its commands; check the units and the rotor's inertia"
    return ""


def _masked(fit: RotorFit, drive: Drive) -> str:
    """What else in the log would pass for torque noise."""
    if drive.is_undersampled:
        return _SLOW
    if fit.is_gappy:
        return "the commands of the missing rows hide it"
    return "the rounding of the speeds hides it" if fit.is_coarse else ""


def _figures(
    fit: RotorFit, wheel: Wheel, stated: dict[str, float], drive: Drive, speeds: Floats, recoil: float
) -> dict[str, Figure]:
    x, sigma, limit = fit.parameters, np.sqrt(fit.covariance.diagonal()), wheel.max_torque_nm
    share = recoil + _SLOW_ERROR * drive.is_undersampled
    sigma[:RESPONSE] = np.hypot(sigma[:RESPONSE], np.hypot(share * x[:RESPONSE], MODEL_ERROR))
    sigma[RESPONSE:] = np.hypot(sigma[RESPONSE:], _MODEL_ERROR_S)
    misfit, figures = _misfit(fit), {}
    slow = _SLOW * drive.is_undersampled
    one_way = "no reversal, so friction cannot be told from an offset of the torque"
    one_way *= len(np.unique(np.sign(speeds[1:][fit.is_used]))) < 2

    def add(key: str, value: float, error: float, vague: str, obstacle: str = "", fine: float = 0.0) -> None:
        figures[key] = judged(stated[key], value, error, slow or vague, misfit or obstacle, fine)

    add("torque_scale", x[SCALE], sigma[SCALE], "the commands vary too little, or the wheel ignores them")
    brief = "it turns too briefly or too slowly in one of its directions"
    for key, index, size, vague, obstacle in (
        ("coulomb_friction_nm", COULOMB, limit, brief, one_way),
        (
            "viscous_friction_nm_s",
            VISCOUS,
            limit / (wheel.max_speed_rpm * RPM),
            "its speed varies too little",
            "",
        ),
    ):
        if x[index] < -max(3.0 * sigma[index], _FINE_TORQUE):
            obstacle = obstacle or "it comes out negative, so the model does not fit"
        add(key, size * x[index], size * sigma[index], vague, obstacle, size * _FINE_TORQUE)
    add("torque_offset_nm", limit * x[OFFSET], limit * sigma[OFFSET], brief, one_way, limit * _FINE_TORQUE)

    early = "the wheel moves before its commands; they are logged late, which the mapping's delay_s corrects"
    timing = slow or early * bool(x[RESPONSE] < -max(3.0 * sigma[RESPONSE], _FINE_S))
    no_step = "no command step is large and sharp enough"
    is_vague = sigma[RESPONSE] > _FINE_S
    add("response_s", x[RESPONSE], sigma[RESPONSE], no_step, timing or no_step * bool(is_vague), _FINE_S)
    delay = x[RESPONSE] - x[LAG]
    variance = sigma[RESPONSE] ** 2 + sigma[LAG] ** 2 - 2.0 * fit.covariance[RESPONSE, LAG]
    delay_sigma = math.sqrt(max(variance, 0.0))
    # A lag shows in what is left of it after a sample, exp(-sample / lag), so that must be significant too.
    is_seen = x[LAG] > 0.0 and x[LAG] ** 2 > 3.0 * sigma[LAG] * max(x[LAG], drive.usual_s)
    is_merged = max(delay_sigma, sigma[LAG]) > _FINE_S or delay < -3.0 * delay_sigma or not is_seen
    split = figures["response_s"].why_not or "only the sum of delay and lag shows" * bool(is_merged)
    add("delay_s", delay, delay_sigma, split, split, _FINE_S)
    add("lag_s", x[LAG], sigma[LAG], split, split, _FINE_S)

    noise = limit * fit.sigmas[TORQUE]
    hidden = "it is too small to show beside the tachometer's noise in a log of this length"
    tiny = "it is too small to tell from the model's own error" * bool(fit.sigmas[TORQUE] < MODEL_ERROR)
    add(
        "torque_noise_nm_sqrt_s", noise, noise * fit.sigma_errors[TORQUE], hidden, _masked(fit, drive) or tiny
    )
    return figures


def _fitted_speeds(fit: RotorFit, speeds: Floats) -> Floats:
    """The model run open loop over each unbroken stretch, whose mean alone is taken from the readings."""
    stretch = np.r_[0, np.cumsum(~fit.is_used)]
    path = np.r_[0.0, np.cumsum(fit.predicted * fit.is_used)]
    counts = np.bincount(stretch)
    levels = np.bincount(stretch, speeds - path) / counts
    return np.where(counts[stretch] > 1, path + levels[stretch], np.nan)
