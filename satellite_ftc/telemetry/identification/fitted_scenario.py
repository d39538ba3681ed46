"""The stated scenario with the measured values in it, and the diagnosis's tolerances to match."""

import math
from collections.abc import Iterable
from typing import Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import RPM
from satellite_ftc.scenario.spacecraft import Wheel, inertia_matrix
from satellite_ftc.telemetry.identification.body import ELEMENTS, ROTOR_KEY, TILT_KEY
from satellite_ftc.telemetry.identification.figures import Figure
from satellite_ftc.telemetry.identification.identify import Identification
from satellite_ftc.telemetry.identification.wheels import TACHOMETER_KEY

# One log shows one day's temperature and wear. So a tolerance is this many sigma, and at least its floor.
_MARGIN = 2.0
_FLOORS = {
    "torque_scale_tolerance": 0.01,
    "friction_tolerance": 0.002,
    "delay_tolerance_s": 0.01,
    "inertia_tolerance": 0.02,
    "rotor_inertia_tolerance": 0.01,
    "alignment_tolerance_deg": 0.1,
}

Changes = dict[str, Any]


def fitted_scenario(found: Identification) -> tuple[Scenario, list[str]]:
    """Also returns a sentence for each group of values that a scenario cannot hold."""
    scenario, notes = found.seen.stated, []
    scenario = with_overrides(
        scenario, {"description": "The stated satellite, with what a log showed of it."}
    )
    for name, changes in (
        ("wheels'", _wheels(found) | _tightened(found, _wheel_sigmas(found))),
        ("body's", _body(found) | _tightened(found, _body_sigmas(found))),
        ("sensors'", _sensors(found)),
    ):
        try:
            scenario = with_overrides(scenario, changes)
        except InputError as refusal:
            notes.append(
                f"The {name} fitted values make no valid scenario, so it has the stated ones: {refusal}"
            )
    return scenario, notes


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")


def _wheels(found: Identification) -> Changes:
    changes: Changes = {}
    for result in found.wheels:
        keys = _wheel(result.figures, found.seen.stated.wheels[result.number - 1])
        changes |= {f"wheels.{result.number - 1}.{key}": _rounded(value) for key, value in keys.items()}
    return changes


def _wheel(figures: dict[str, Figure], stated: Wheel) -> dict[str, float]:
    # What is zero within its sigma may come out slightly negative.
    keys = {
        key: max(figure.value, 0.0)
        for key, figure in figures.items()
        if figure.is_observable and key in Wheel.model_fields
    }
    if figures["response_s"].is_observable and "lag_s" not in keys:
        response = max(figures["response_s"].value, 0.0)
        keys |= {"lag_s": min(stated.lag_s, response), "delay_s": max(response - stated.lag_s, 0.0)}
    if "coulomb_friction_nm" in keys and stated.static_friction_nm is not None:
        stiction = stated.static_friction_nm - stated.coulomb_friction_nm
        keys["static_friction_nm"] = keys["coulomb_friction_nm"] + stiction
    if {"coulomb_friction_nm", "viscous_friction_nm_s"} <= keys.keys():
        keys["friction_tolerance"] = 0.0
    return keys


def _body(found: Identification) -> Changes:
    changes: Changes = {}
    inertia = inertia_matrix(found.seen.stated.spacecraft.inertia_kg_m2)
    for key, (i, j) in ELEMENTS.items():
        if (figure := found.body.inertia[key]).is_observable:
            inertia[i, j] = inertia[j, i] = _rounded(figure.value)
            changes["spacecraft.inertia_kg_m2"] = inertia.tolist()
    for number, figures in found.body.wheels.items():
        if figures[TILT_KEY].is_observable:
            changes[f"wheels.{number - 1}.axis"] = found.body.axes[number].round(6).tolist()
            changes[f"wheels.{number - 1}.misalignment_deg"] = 0.0
    return changes


def _sensors(found: Identification) -> Changes:
    figures, stated = dict(found.sensors), found.seen.stated.sensors
    changes = {f"sensors.{key}": _rounded(one.value) for key, one in figures.items() if one.is_observable}
    if "sensors.star_tracker.noise_arcsec" in changes:
        # Left at null, it would follow the noise about the other axes.
        roll = "star_tracker.roll_noise_arcsec"
        changes[f"sensors.{roll}"] = _rounded(figures[roll].adopted)
    tachometers = [wheel.figures[TACHOMETER_KEY] for wheel in found.wheels]
    if stated.tachometer and any(figure.is_observable for figure in tachometers):
        # A scenario has one noise for all of them, and too small a one raises false alarms.
        noisiest = max(figure.value for figure in tachometers if figure.is_observable)
        changes["sensors.tachometer.noise_rpm"] = _rounded(noisiest)
    return changes


def _worst(sigmas: Iterable[tuple[Figure, float]]) -> float:
    """Each sigma over its unit. One tolerance serves all wheels, so a single unmeasured one keeps it wide."""
    return max(figure.sigma / unit if figure.is_observable else math.inf for figure, unit in sigmas)


def _wheel_sigmas(found: Identification) -> dict[str, float]:
    wheels = [(result.figures, found.seen.stated.wheels[result.number - 1]) for result in found.wheels]
    if len(wheels) < found.seen.wheel_count:
        return {}
    friction = [(figures["coulomb_friction_nm"], wheel.max_torque_nm) for figures, wheel in wheels]
    friction += [
        (figures["viscous_friction_nm_s"], 2.0 * wheel.max_torque_nm / (wheel.max_speed_rpm * RPM))
        for figures, wheel in wheels
    ]
    return {
        "torque_scale_tolerance": _worst(
            (figures["torque_scale"], figures["torque_scale"].adopted) for figures, _ in wheels
        ),
        "friction_tolerance": _worst(friction),
        "delay_tolerance_s": max(_timing_sigma(figures) for figures, _ in wheels),
        "rotor_inertia_tolerance": _worst(
            (figures[ROTOR_KEY], figures[ROTOR_KEY].adopted) for figures, _ in wheels
        ),
    }


def _timing_sigma(figures: dict[str, Figure]) -> float:
    """Of the delay and of the lag. Where only their sum is known, each may be anything up to that."""
    response = figures["response_s"]
    if figures["lag_s"].is_observable:
        return _worst((figures[key], 1.0) for key in ("delay_s", "lag_s"))
    return math.hypot(_worst([(response, 1.0)]), response.adopted / math.sqrt(12.0))


def _body_sigmas(found: Identification) -> dict[str, float]:
    inertia = found.body.inertia
    moments = [inertia[key].adopted for key, (i, j) in ELEMENTS.items() if i == j]
    # The diagnosis allows the products a quarter of the moments' tolerance.
    units = {
        key: math.sqrt(moments[i] * moments[j]) / (1 if i == j else 4) for key, (i, j) in ELEMENTS.items()
    }
    tilts = [(figures[TILT_KEY], math.sqrt(2.0)) for figures in found.body.wheels.values()]
    return {
        "inertia_tolerance": _worst((inertia[key], unit) for key, unit in units.items()),
        "alignment_tolerance_deg": _worst(tilts),
    }


def _tightened(found: Identification, sigmas: dict[str, float]) -> Changes:
    if (stated := found.seen.stated.estimation.diagnosis) is None:
        return {}
    wanted = {key: max(_MARGIN * sigma, _FLOORS[key]) for key, sigma in sigmas.items()}
    return {
        f"estimation.diagnosis.{key}": float(f"{value:.2g}")
        for key, value in wanted.items()
        if value < getattr(stated, key)
    }
