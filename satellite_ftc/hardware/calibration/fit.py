"""Least-squares fits of a calibration's record. The model is

    inertia dw/dt = gain torque(t - delay) - coulomb sign(w) - viscous w,     lag dy/dt = w - y,

and the reading is y plus ripple and noise. Each stretch has a starting speed and a ripple of its own, and
is weighted by its own scatter, so one that a lost setpoint has spoiled counts for little.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, nnls

from satellite_ftc.core.errors import RunError
from satellite_ftc.hardware.calibration.record import Record, Stretch, integral
from satellite_ftc.hardware.speed_observer import HARMONICS, LEAST_NOISE_RAD_S
from satellite_ftc.kernels.types import Floats

FEWEST_READINGS = 14
LONGEST_DELAY_S, LONGEST_LAG_S = 0.5, 1.0


class Estimate(NamedTuple):
    value: float
    sigma: float


class Response(NamedTuple):
    gain: Estimate
    """The acceleration over the one that the hardware file predicts."""
    delay_s: Estimate
    lag_s: Estimate


class Coast(NamedTuple):
    speed_rad_s: float
    friction_nm: Estimate
    noise_rad_s: float
    ripple_rad_s: float
    """The peak of the part that repeats once a turn."""


class Span:
    """The readings of one stretch, and a way to take out what is of no interest in them."""

    def __init__(self, record: Record, stretch: Stretch) -> None:
        self.record, self.stretch = record, stretch
        self.times, self.speeds, angles = record.within(stretch)
        waves = [wave(k * angles) * self.speeds for k in HARMONICS for wave in (np.cos, np.sin)]
        self.columns = [np.ones_like(self.times), *waves]
        #: The speed that a Coulomb and a viscous friction of 1 take away.
        self.drags = [
            -integral(self.times, each) / record.wheel.inertia_kg_m2
            for each in (np.sign(self.speeds), self.speeds)
        ]

    def driven(self, response: Response) -> Floats:
        return self.record.response(self.times, response.delay_s.value, response.lag_s.value)

    def without(self, columns: list[Floats], values: Floats) -> Floats:
        """What remains of `values` after the start, the ripple and these columns are fitted to them."""
        design = np.column_stack([*self.columns, *columns])
        return values - design @ np.linalg.lstsq(design, values, rcond=None)[0]

    def regress(self, column: Floats, others: list[Floats], values: Floats) -> tuple[Estimate, float]:
        """The coefficient of `column`, and the scatter about the fit."""
        x, y = self.without(others, np.column_stack([column, values])).T
        weight = max(float(x @ x), 1e-300)
        freedom = len(y) - len(self.columns) - len(others) - 1
        scatter = float(np.sqrt(np.sum((y - x * (x @ y) / weight) ** 2) / freedom))
        return Estimate(float(x @ y) / weight, max(scatter, LEAST_NOISE_RAD_S) / weight**0.5), scatter

    def gain(self, response: Response) -> Estimate:
        """Over this stretch alone."""
        return self.regress(self.driven(response), self.drags[:1], self.speeds)[0]


def spans_of(record: Record, stretches: list[Stretch]) -> list[Span]:
    """Of those that have readings enough. There must be one."""
    spans = [span for each in stretches if len((span := Span(record, each)).times) >= FEWEST_READINGS]
    if not spans:
        raise RunError(
            "it gave too few readings. Check its link, or calibrate fewer wheels of a port at once."
        )
    return spans


def fit_response(spans: list[Span]) -> Response:
    """From steps of the torque. A delay shifts each corner of the speed, and a lag rounds it."""

    def residuals(values: Floats, scatters: Floats) -> list[Floats]:
        gain, delay_s, lag_s = values
        return [
            span.without(span.drags, span.speeds - gain * span.record.response(span.times, delay_s, lag_s))
            / scatter
            for span, scatter in zip(spans, scatters)
        ]

    values, scatters = np.array([1.0, 0.01, 0.03]), np.ones(len(spans))
    for _ in range(3):
        fitted = least_squares(
            lambda guess, scatters=scatters: np.concatenate(residuals(guess, scatters)),
            values,
            bounds=([-np.inf, 0.0, 0.0], [np.inf, LONGEST_DELAY_S, LONGEST_LAG_S]),
            x_scale=[1.0, 0.1, 0.1],
        )
        values, left = fitted.x, residuals(fitted.x, np.ones(len(spans)))
        scatters = np.array([np.sqrt(each @ each / (len(each) - 7)) for each in left])
        scatters = np.maximum(scatters, max(np.median(scatters), LEAST_NOISE_RAD_S))
    # A short lag acts as a delay does, so each is known no worse than their sum is long.
    sigmas = np.sqrt(np.diag(np.linalg.pinv(fitted.jac.T @ fitted.jac)))
    sigmas[1:] = np.minimum(sigmas[1:], max(values[1:].sum(), 1e-3))
    return Response(*(Estimate(float(value), float(sigma)) for value, sigma in zip(values, sigmas)))


def fit_coast(span: Span, response: Response) -> Coast:
    undriven = span.speeds - response.gain.value * span.driven(response)
    # On a long coast the friction changes with the speed.
    bend = span.drags[1] - np.abs(span.speeds).mean() * span.drags[0]
    friction, noise = span.regress(span.drags[0], [bend], undriven)
    ripple = np.linalg.lstsq(np.column_stack([*span.columns, *span.drags]), undriven, rcond=None)[0][1:3]
    speed = float(span.speeds.mean())
    return Coast(speed, friction, noise, float(np.hypot(*ripple)) * abs(speed))


def fit_friction(spans: list[Span], response: Response) -> tuple[Estimate, Estimate]:
    """Coulomb and viscous, from coasts and trials, so that an error of the gain cannot pass for either."""
    blocks = []
    for span in spans:
        driven = span.driven(response)
        if span.stretch.kind == "trial":  # The drive may or may not have obeyed.
            others, speeds = [driven], span.speeds
        else:
            others, speeds = [], span.speeds - response.gain.value * driven
        scatter = span.regress(span.drags[0], others, speeds)[1]
        blocks.append(
            span.without(others, np.column_stack([*span.drags, speeds])) / max(scatter, LEAST_NOISE_RAD_S)
        )
    design, target = np.vstack(blocks)[:, :2], np.vstack(blocks)[:, 2]
    sizes = np.linalg.norm(design, axis=0)
    values = nnls(design / sizes, target)[0] / sizes
    sigmas = np.sqrt(np.diag(np.linalg.pinv((design / sizes).T @ (design / sizes)))) / sizes
    return Estimate(float(values[0]), float(sigmas[0])), Estimate(float(values[1]), float(sigmas[1]))


def fit_noise(coasts: list[Coast]) -> tuple[float, float]:
    """The noise at rest in rad/s, and the share of the speed that adds to it as a variance."""
    speeds = np.array([coast.speed_rad_s for coast in coasts])
    variances = np.array([max(coast.noise_rad_s, 1e-6) ** 2 for coast in coasts])
    top = np.abs(speeds).max()
    design = np.column_stack([np.ones_like(speeds), (speeds / top) ** 2]) / variances[:, None]
    at_rest, at_top = np.sqrt(nnls(design, np.ones_like(speeds))[0])
    return float(at_rest), float(at_top / top)
