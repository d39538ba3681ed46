"""Fits one rotor's equation of motion to its speed increments.

    Δ(Ω + a·ω) / A = -scale ∫m - coulomb ∫sign Ω - viscous ∫Ω / Ω_max - offset Δt + noise

Ω is the speed against the body, a·ω the body's rate about the axis, m the motor's torque after delay and lag,
and A the acceleration at the stated torque limit. Torques are shares of that limit.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.optimize import least_squares

from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.section import RPM
from satellite_ftc.scenario.spacecraft import Wheel
from satellite_ftc.telemetry.identification.drive import Drive
from satellite_ftc.telemetry.identification.increments import (
    READING,
    STAMP,
    TORQUE,
    UNLOGGED,
    IncrementNoise,
    Likelihood,
    Whitener,
)

#: The parameters. The response time is delay plus lag, which the data show far better than either.
SCALE, COULOMB, VISCOUS, OFFSET, RESPONSE, LAG = range(6)
LEAST_INCREMENTS = 20
# Noise passes this once in 150,000 increments.
_OUTLIER_SIGMAS = 4.5
# Nor is an increment an outlier within this share of its prediction, however clean the log is.
_LEAST_OUTLIER = 0.02
_ROUNDS = 4
# The log is cut into this many blocks to check the sigmas, and to look for a change.
_BLOCKS = 16


@dataclass(frozen=True)
class Change:
    """The likeliest step in the wheel's scale and offset."""

    time_s: float
    chi_square: float
    scale: float
    offset: float


@dataclass(frozen=True)
class RotorFit:
    parameters: Floats
    covariance: Floats
    #: Those of `increments`, with the reading's in rad/s, and the relative error of each.
    sigmas: Floats
    sigma_errors: Floats
    #: For each increment: whether it was fitted, whether it was an outlier, and the model's in rad/s.
    is_used: NDArray[np.bool_]
    is_outlier: NDArray[np.bool_]
    predicted: Floats
    change: Change
    likelihood: Likelihood
    #: Whether unlogged commands outweigh the torque noise, and rounding the readings' noise.
    is_gappy: bool
    is_coarse: bool


class Rotor:
    """`rounding` is each reading's variance beyond the tachometer's own; `scatter` guesses its sigma."""

    def __init__(
        self,
        wheel: Wheel,
        drive: Drive,
        times: Floats,
        speeds: Floats,
        body_rates: Floats,
        rounding: Floats,
        scatter: float,
    ) -> None:
        self._drive, self._times, self._spans = drive, times, np.diff(times)
        self._acceleration = wheel.max_torque_nm / wheel.inertia_kg_m2
        self._carried = np.diff(body_rates)
        self._increments = (np.diff(speeds) + self._carried) / self._acceleration
        self._least_scatter = 1e-7 * self._acceleration
        self._scatter = max(scatter, self._least_scatter)
        middles = 0.5 * (speeds[1:] + speeds[:-1])
        shapes = [np.sign(middles), middles / (wheel.max_speed_rpm * RPM), np.ones(len(middles))]
        self._drag = -(np.array(shapes) * self._spans).T
        self.is_usable = drive.is_known(times) & _is_sliding(wheel, speeds, scatter) & ~is_frozen(speeds)
        self._noise = self._noise_model(rounding)
        self._usual_s = float(np.median(self._spans))
        reach = max(1.0, 2.0 * self._usual_s, 2.0 * (wheel.delay_s + wheel.lag_s))
        # Priors so wide that they only keep what the data do not show from running away.
        self._priors = np.array([10.0, 1.0, 10.0, 1.0, reach, 0.25 * reach])
        response = wheel.delay_s + wheel.lag_s
        self._start = np.array([wheel.torque_scale, 0.0, 0.0, 0.0, response, max(wheel.lag_s, 0.02)])
        self._bounds = ([*[-np.inf] * 4, -2.0 * reach, 1e-4], [*[np.inf] * 4, 2.0 * reach, 2.0 * reach])

    def fit(self) -> RotorFit | None:
        """Alternates between the parameters, the outliers and the noise. None if too little is left."""
        if self.is_usable.sum() < LEAST_INCREMENTS:
            return None
        # At first the stamps are distrusted, lest a wrong delay make an outlier of every manoeuvre.
        sigmas = np.array([self._scatter, 1e-3, 0.3 * self._usual_s, 0.5])
        least = np.array([self._least_scatter, 1e-7, 1e-6, 1e-3])
        most = np.array([100.0 * self._scatter, 1.0, 2.0 * self._usual_s, 10.0])
        x, used = self._robust_start(sigmas), self.is_usable
        for done in range(_ROUNDS):
            residuals = self._residuals(x)
            limits = _OUTLIER_SIGMAS * np.sqrt(self._noise.bands(sigmas)[0])
            limits += _LEAST_OUTLIER * np.abs(self._increments + residuals)
            before, used = used, self.is_usable & (np.abs(residuals) <= limits)
            if used.sum() < LEAST_INCREMENTS:
                return None
            noise = self._noise.part(used)
            likelihood = Likelihood(noise, residuals[used], self._jacobian(x)[used], self._priors)
            sigmas = likelihood.best(sigmas, least, most)
            whiten = Whitener(noise, sigmas)
            x = self._refined(x, used, whiten)
            if done and (before == used).all():
                break
        jacobian, residuals = self._jacobian(x)[used], self._residuals(x)
        likelihood = Likelihood(noise, residuals[used], jacobian, self._priors)
        white, innovations = whiten(jacobian), whiten(residuals[used])
        # Guessed commands are noise in a regressor, which biases the scale however long the log is.
        guessed = noise.between[:, UNLOGGED] * sigmas[UNLOGGED] ** 2
        bias = self._inverse_information(white)[SCALE] * x[SCALE] * (guessed / noise.bands(sigmas)[0]).sum()
        return RotorFit(
            is_gappy=bool(guessed.sum() > noise.between[:, TORQUE].sum() * sigmas[TORQUE] ** 2),
            is_coarse=bool(noise.rounding.mean() > (sigmas[READING] / self._acceleration) ** 2),
            parameters=x,
            covariance=self._covariance(white, innovations) + np.outer(bias, bias),
            sigmas=sigmas,
            sigma_errors=likelihood.relative_errors(sigmas),
            likelihood=likelihood,
            is_used=used,
            is_outlier=self.is_usable & ~used,
            predicted=(self._increments + residuals) * self._acceleration - self._carried,
            change=self._change(jacobian, white, innovations, whiten, self._times[:-1][used]),
        )

    def _noise_model(self, rounding: Floats) -> IncrementNoise:
        none, to_units = np.zeros(len(self._spans)), self._acceleration**-2.0
        torques = self._drive.impulses(self._times, 0.0, 0.0) / self._spans
        # A reading whose stamp is off is wrong by that time times the acceleration.
        slopes = (np.r_[torques[0], torques] ** 2 + np.r_[torques, torques[-1]] ** 2) / 2.0
        readings = np.zeros((len(slopes), 4))
        readings[:, READING], readings[:, STAMP] = to_units, slopes
        between = np.column_stack([none, self._spans, none, self._drive.unlogged_variances(self._times)])
        ends = to_units * np.column_stack([rounding[:-1], rounding[1:]])
        return IncrementNoise(readings[:-1], readings[1:], between, ends, np.arange(len(none)))

    def _impulses(self, response_s: float, lag_s: float) -> Floats:
        return self._drive.impulses(self._times, response_s - lag_s, lag_s)

    def _residuals(self, x: Floats) -> Floats:
        driven = -x[SCALE] * self._impulses(x[RESPONSE], x[LAG])
        residuals: Floats = driven + self._drag @ x[COULOMB:RESPONSE] - self._increments
        return residuals

    def _jacobian(self, x: Floats) -> Floats:
        step, impulses = 1e-5, self._impulses(x[RESPONSE], x[LAG])
        shifted = (self._impulses(x[RESPONSE] + step, x[LAG]), self._impulses(x[RESPONSE], x[LAG] + step))
        return np.column_stack(
            [-impulses, self._drag, *(x[SCALE] * (impulses - one) / step for one in shifted)]
        )

    def _robust_start(self, sigmas: Floats) -> Floats:
        rows = self.is_usable
        weights = self._noise.bands(sigmas)[0][rows] ** -0.5
        start: Floats = least_squares(
            lambda x: np.r_[weights * self._residuals(x)[rows], (x - self._start) / self._priors],
            self._start,
            lambda x: np.vstack([weights[:, None] * self._jacobian(x)[rows], np.diag(1.0 / self._priors)]),
            self._bounds,
            loss="soft_l1",
            x_scale="jac",
            ftol=1e-4,
            max_nfev=30,
        ).x
        return start

    def _refined(self, start: Floats, rows: NDArray[np.bool_], whiten: Whitener) -> Floats:
        refined: Floats = least_squares(
            lambda x: np.r_[whiten(self._residuals(x)[rows]), (x - self._start) / self._priors],
            start,
            lambda x: np.vstack([whiten(self._jacobian(x)[rows]), np.diag(1.0 / self._priors)]),
            self._bounds,
            x_scale="jac",
            ftol=0.01 / rows.sum(),
            max_nfev=30,
        ).x
        return refined

    def _inverse_information(self, white: Floats) -> Floats:
        inverse = np.linalg.inv(np.linalg.qr(np.vstack([white, np.diag(1.0 / self._priors)]), mode="r"))
        covariance: Floats = inverse @ inverse.T
        return covariance

    def _covariance(self, white: Floats, innovations: Floats) -> Floats:
        """The formal one, widened wherever blocks of the log disagree by more (the sandwich estimate)."""
        formal = self._inverse_information(white)
        pulls = np.array([part.sum(axis=0) for part in np.array_split(white * innovations[:, None], _BLOCKS)])
        widening = np.sqrt((((pulls @ formal) ** 2).sum(axis=0) / formal.diagonal()).clip(1.0))
        covariance: Floats = formal * np.outer(widening, widening)
        return covariance

    def _change(
        self, jacobian: Floats, white: Floats, innovations: Floats, whiten: Whitener, times: Floats
    ) -> Change:
        formal, changes = self._inverse_information(white), []
        for onset in times[len(times) * np.arange(1, _BLOCKS) // _BLOCKS]:
            steps = whiten(jacobian[:, [SCALE, OFFSET]] * (times >= onset)[:, None])
            shared = white.T @ steps
            information = steps.T @ steps - shared.T @ formal @ shared + np.eye(2)
            score = -steps.T @ innovations
            sizes = np.linalg.lstsq(information, score, rcond=None)[0]
            changes.append(Change(float(onset), float(score @ sizes), *sizes.tolist()))
        return max(changes, key=lambda change: change.chi_square)


def _is_sliding(wheel: Wheel, speeds: Floats, scatter: float) -> NDArray[np.bool_]:
    """Near rest, stiction rules, and stalls and lost readings look the same. At the limit, torque is cut."""
    slowest = 4.0 * scatter + 3.0 * wheel.stribeck_speed_rpm * RPM
    # To choose by each reading itself would choose its noise too.
    level = np.abs(median_filter(speeds, 5, mode="nearest"))
    top = wheel.max_speed_rpm * RPM
    is_free = (
        (level > slowest) & (np.abs(speeds) > 0.25 * slowest) & (np.abs(level - top) > 0.01 * top + slowest)
    )
    sliding: NDArray[np.bool_] = is_free[1:] & is_free[:-1] & (speeds[1:] * speeds[:-1] > 0.0)
    return sliding


def is_frozen(speeds: Floats) -> NDArray[np.bool_]:
    """Whether a reading repeats for longer than chance allows, as the other readings repeat."""
    repeats = np.diff(speeds) == 0.0
    runs = np.cumsum(~repeats)
    lengths = np.bincount(runs, repeats)
    longest = 5.0 + 10.0 * np.quantile(lengths, 0.9)
    frozen: NDArray[np.bool_] = repeats & (lengths[runs] > longest)
    return frozen
