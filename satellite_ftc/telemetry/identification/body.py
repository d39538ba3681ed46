"""Fits the inertia, the wheels' axes and the rotors' inertias to the balance of angular momentum.

The balance holds just as well if all inertias are multiplied by one factor. So the geometric mean of the
rotors' inertias stays as stated, and every other inertia is a ratio to it.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space, orth
from scipy.optimize import approx_fprime, least_squares, minimize

from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.spacecraft import inertia_matrix, wheel_axes
from satellite_ftc.telemetry.identification.balance import Balance, balance_of
from satellite_ftc.telemetry.identification.figures import Figure
from satellite_ftc.telemetry.identification.motion import Motion
from satellite_ftc.telemetry.identification.observations import Observations

#: The figures of the inertia matrix, and their places in it.
ELEMENTS = {
    f"inertia_{'xyz'[i]}{'xyz'[j]}_kg_m2": (i, j) for i, j in ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))
}
ROTOR_KEY, TILT_KEY = "inertia_kg_m2", "axis_tilt_deg"
# Prior sigmas: of a moment's logarithm, a product over its moments, a rotor's logarithm and an axis.
_MOMENT, _PRODUCT, _ROTOR, _TILT_RAD = 0.5, 0.1, 0.1, math.radians(2.0)
# The largest sigmas that count as measurements, which are well below the priors.
_FINE_MOMENT, _FINE_PRODUCT, _FINE_ROTOR, _FINE_TILT_DEG = 0.05, 0.02, 0.025, 0.4
# The disturbance is a broken line in each body axis, with corners this far apart.
_KNOT_S = 150.0
_LEAST_WINDOWS = 12
# Student's degrees of freedom: tails heavy enough that a spoiled window has no say.
_FREEDOM = 6.0
# Each sample lies in two windows, so the equations hold half of the information that they seem to.
_OVERLAP = math.sqrt(0.5)


@dataclass(frozen=True)
class BodyResult:
    inertia: dict[str, Figure]
    #: By wheel number: its rotor's inertia and its axis's tilt, and the fitted unit axis.
    wheels: dict[int, dict[str, Figure]]
    axes: dict[int, Floats]


class _Model:
    """The parameters count in prior sigmas.

    They are six of the inertia, two tilts a wheel, the rotors' ratios, the scale of the logged torques, and
    the lateness of the speeds' stamps.
    """

    def __init__(self, stated: Scenario, numbers: list[int]) -> None:
        wheels = [stated.wheels[number - 1] for number in numbers]
        self.inertia, self.axes = inertia_matrix(stated.spacecraft.inertia_kg_m2), wheel_axes(wheels)
        self.rotors = np.array([wheel.inertia_kg_m2 for wheel in wheels])
        self._across = np.array([null_space(axis[None]) for axis in self.axes])
        self.ratios = _ROTOR * null_space(np.ones((1, len(wheels))))
        self.tilts, self.weights = slice(6, 6 + 2 * len(wheels)), slice(6 + 2 * len(wheels), -2)
        self.size = 7 + 3 * len(wheels)

    def inertia_at(self, x: Floats) -> Floats:
        stretch = np.exp(0.5 * _MOMENT * x[:3])
        roots, products = np.sqrt(self.inertia.diagonal()), np.zeros((3, 3))
        products[np.triu_indices(3, 1)] = _PRODUCT * x[3:6]
        return (self.inertia + (products + products.T) * np.outer(roots, roots)) * np.outer(stretch, stretch)

    def axes_at(self, x: Floats) -> Floats:
        axes = self.axes + _TILT_RAD * np.einsum("wij,wj->wi", self._across, x[self.tilts].reshape(-1, 2))
        unit_axes: Floats = axes / np.linalg.norm(axes, axis=1, keepdims=True)
        return unit_axes

    def rotors_at(self, x: Floats) -> Floats:
        rotors: Floats = self.rotors * np.exp(self.ratios @ x[self.weights])
        return rotors

    def matrix_at(self, x: Floats) -> Floats:
        return np.hstack([self.inertia_at(x), self.axes_at(x).T * self.rotors_at(x)])


class _Fit:
    """A window's error has a floor, and a part in proportion to the momentum that moves in it."""

    def __init__(self, model: _Model, balance: Balance, step_s: float) -> None:
        self._model, self._balance, self._step_s = model, balance, step_s
        place = (balance.times - balance.times[0]) / _KNOT_S
        knots = np.unique([np.floor(place), np.floor(place) + 1.0])
        self._hats = (1.0 - np.abs(place[:, None] - knots)).clip(0.0)
        stated = model.matrix_at(np.zeros(model.size))
        self._moved = np.linalg.norm(np.einsum("wijc,jc->wic", balance.terms, stated), axis=(1, 2))
        self._size = self._moved.max() or 1.0
        self._noise_floor = (1e-7 * self._size) ** 2
        self._stated_noise = np.trace(self._noise(stated)) / 3.0

    def solve(self) -> tuple[Floats, Floats]:
        """The parameters and their covariance."""
        x, errors = np.zeros(self._model.size), np.log([1e-2, 0.1])
        trust = np.ones(len(self._moved))
        for _ in range(6):
            weights = trust / np.sqrt(self._variances(errors))
            basis = orth(weights[:, None] * self._hats)
            found = least_squares(
                self._residuals, x, bounds=(-10.0, 10.0), args=(weights, basis), ftol=1e-4, max_nfev=20
            )
            x, misses = found.x, found.fun[: -len(x)].reshape(-1, 3) / (_OVERLAP * weights[:, None])
            # The parameters and the disturbance have used up some of the equations.
            free = max(misses.size - 3 * basis.shape[1] - len(x), 3)
            squares = (misses**2).sum(axis=1) * misses.size / free
            errors = minimize(self._cost, errors, (squares,), "Nelder-Mead", bounds=[(-14.0, 1.0)] * 2).x
            trust = np.sqrt((_FREEDOM + 3.0) / (_FREEDOM + squares / self._variances(errors)))
        return x, np.linalg.inv(found.jac.T @ found.jac)

    def _noise(self, matrix: Floats) -> Floats:
        noise: Floats = matrix @ self._balance.noise @ matrix.T + self._noise_floor * np.eye(3)
        return noise

    def _variances(self, errors: Floats) -> Floats:
        floor, share = np.exp(errors)
        variances: Floats = (floor * self._size) ** 2 + (share * self._moved) ** 2
        return variances

    def _cost(self, errors: Floats, squares: Floats) -> float:
        variances = self._variances(errors)
        tails = np.log1p(squares / (_FREEDOM * variances))
        return float(np.sum(1.5 * np.log(variances) + 0.5 * (_FREEDOM + 3.0) * tails))

    def _residuals(self, x: Floats, weights: Floats, basis: Floats) -> Floats:
        balance, matrix = self._balance, self._model.matrix_at(x)
        misses = np.einsum("wijc,jc->wi", balance.terms + x[-1] * self._step_s * balance.lateness, matrix)
        misses = weights[:, None] * (misses - (1.0 + _ROTOR * x[-2]) * balance.impulses)
        # The inertias multiply noisy readings. Unless that is divided out, smaller ones seem to fit better.
        misses = np.linalg.solve(np.linalg.cholesky(self._noise(matrix) / self._stated_noise), misses.T).T
        return np.r_[_OVERLAP * (misses - basis @ (basis.T @ misses)).ravel(), x]


def identify_body(seen: Observations, motion: Motion | None) -> BodyResult:
    wheels = enumerate(seen.stated.wheels[: seen.wheel_count], 1)
    numbers = [number for number, wheel in wheels if not wheel.ideal]
    model = _Model(seen.stated, numbers)
    if motion is None:
        return _unseen(model, numbers, "neither attitude nor rates are logged about all three axes")
    if not set(numbers) <= set(seen.speeds):
        return _unseen(model, numbers, "it needs the speed of every wheel")
    if any(wheel.ideal for wheel in seen.stated.wheels[: seen.wheel_count]):
        return _unseen(model, numbers, "ideal actuators turn the body too, and have no speed to show it")
    speeds = [seen.speeds[number] for number in numbers]
    balance = balance_of(motion, speeds, seen.torques)
    if balance is None or len(balance.times) < _LEAST_WINDOWS:
        return _unseen(model, numbers, "too little of the log is free of gaps and jumps")
    x, covariance = _Fit(model, balance, float(np.median(np.diff(motion.times)))).solve()
    return _judged(model, numbers, x, covariance)


def _unseen(model: _Model, numbers: list[int], cause: str) -> BodyResult:
    inertia = {key: Figure(float(model.inertia[place]), why_not=cause) for key, place in ELEMENTS.items()}
    wheels = {
        number: {ROTOR_KEY: Figure(float(rotor), why_not=cause), TILT_KEY: Figure(0.0, why_not=cause)}
        for number, rotor in zip(numbers, model.rotors)
    }
    return BodyResult(inertia, wheels, dict(zip(numbers, model.axes)))


def _judged(model: _Model, numbers: list[int], x: Floats, covariance: Floats) -> BodyResult:
    # A fit that must leave its priors this far behind has met a wrong description, not a tolerance.
    misfit = "the motion contradicts the stated axes or inertias; check the signs, the units and the frame"
    misfit *= bool(np.abs(x[:-2]).max() > 5.0)

    def figure(stated: float, value: float, sigma: float, fine: float, vague: str) -> Figure:
        return Figure(float(stated), float(value), float(sigma), misfit or vague * (not sigma <= fine))

    fitted, inertia = model.inertia_at(x), {}
    slopes = approx_fprime(x, lambda at: model.inertia_at(at).ravel(), 1e-6).reshape(3, 3, -1)
    for key, (i, j) in ELEMENTS.items():
        sigma = math.sqrt(slopes[i, j] @ covariance @ slopes[i, j])
        fine = (_FINE_MOMENT if i == j else _FINE_PRODUCT) * math.sqrt(fitted[i, i] * fitted[j, j])
        vague = "the body's turns are too few or too noisy to show it"
        inertia[key] = figure(model.inertia[i, j], fitted[i, j], sigma, fine, vague)
    rotors, axes, wheels = model.rotors_at(x), model.axes_at(x), {}
    ratio_sigmas = np.sqrt(
        (model.ratios @ covariance[model.weights, model.weights] @ model.ratios.T).diagonal()
    )
    tilt_sigmas = np.degrees(
        _TILT_RAD * np.sqrt(covariance.diagonal()[model.tilts].reshape(-1, 2).sum(axis=1))
    )
    tilts = np.degrees(np.arcsin(np.linalg.norm(np.cross(axes, model.axes), axis=1)))
    alike = "the motion does not tell this wheel's momentum from the other wheels' and the body's"
    for k, number in enumerate(numbers):
        rotor = figure(
            model.rotors[k], rotors[k], rotors[k] * ratio_sigmas[k], rotors[k] * _FINE_ROTOR, alike
        )
        if len(numbers) == 1:
            rotor = Figure(rotor.stated, why_not="only ratios to the rotor's inertia show")
        wheels[number] = {
            ROTOR_KEY: rotor,
            TILT_KEY: figure(0.0, tilts[k], tilt_sigmas[k], _FINE_TILT_DEG, alike),
        }
    return BodyResult(inertia, wheels, dict(zip(numbers, axes)))
