"""The table of stated beside learned values."""

from typing import Any

from satellite_ftc.report.run.timeline import rounded

LEARNED_NOTE = (
    "The nominal model, and what the diagnosis had made of it by the end. Torques and inertias are measured "
    "against the stated inertia of the rotors. A wheel's torque scale includes any loss."
)
_UNITS = {
    "_kg_m2": "kg m²",
    "_nm_sqrt_s": "N m √s",
    "_nm_s": "N m s",
    "_nm": "N m",
    "_deg_s": "deg/s",
    "_deg_h": "deg/h",
    "_arcsec": "arcsec",
    "_rpm": "rpm",
    "_s": "s",
    "": "",
}


def _row(part: str, key: str, pair: dict[str, float | None]) -> list[str]:
    suffix = next(suffix for suffix in _UNITS if key.endswith(suffix))
    numbers = [
        "-" if pair[name] is None else f"{pair[name]:.{digits}g}"
        for name, digits in (("stated", 3), ("learned", 3), ("sigma", 1))
    ]
    return [part, key.removesuffix(suffix).replace("_", " "), *numbers, _UNITS[suffix]]


def learned_table(learned: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    parts = {"Satellite": learned["satellite"]}
    parts |= {f"Wheel {number}": values for number, values in enumerate(learned["wheels"], 1)}
    rows = [_row(part, key, pair) for part, values in parts.items() for key, pair in values.items()]
    return ["Part", "Quantity", "Stated", "Learned", "Sigma", "Unit"], rows


def wheel_table(learned: dict[str, Any]) -> list[list[str]]:
    """What matters most of each wheel, for the terminal."""
    headers = {
        "torque_scale": "Scale: learned (stated)",
        "coulomb_friction_nm": "Friction, N m",
        "delay_and_lag_s": "Delay and lag, s",
    }

    def cell(pair: dict[str, float | None] | None) -> str:
        if pair is None or pair["learned"] is None:
            return "-"
        return f"{rounded(pair['learned'], pair['sigma'] or 0.0):.3g} ({pair['stated']:.3g})"

    wheels = enumerate(learned["wheels"], 1)
    rows = [[str(number), *(cell(values.get(key)) for key in headers)] for number, values in wheels]
    return [["Wheel", *headers.values()], *rows]
