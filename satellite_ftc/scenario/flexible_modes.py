"""Panels and slosh, as linear modes of the true body."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import Field, model_validator

from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.section import Direction, NonNegative, Positive, Section, refuse, unit

MAX_MODES = 16
# The plant resolves every period, so a faster mode would all but stop a run.
HIGHEST_FREQUENCY_HZ = 1000.0


class FlexibleMode(Section):
    """A part of the body's inertia that follows the hub about one axis through a spring and a damper."""

    axis: Direction = Field(description="About which the mode turns the hub; it is normalised.")
    frequency_hz: Positive = Field(le=HIGHEST_FREQUENCY_HZ, description="Undamped, with the hub held.")
    damping_ratio: NonNegative = Field(default=0.005, le=1, description="With the hub held; 0.005 is 0.5 %.")
    inertia_kg_m2: Positive | None = Field(
        default=None, description="The modal inertia about the centre of mass. Give this or its share."
    )
    inertia_share: Positive | None = Field(
        default=None, lt=1, description="The modal inertia over the whole body's about this axis."
    )

    def modal_inertia(self, whole: Floats) -> float:
        axis = np.array(unit(self.axis))
        return self.inertia_kg_m2 or float((self.inertia_share or 0.0) * axis @ whole @ axis)

    @model_validator(mode="after")
    def _has_one_size(self) -> "FlexibleMode":
        if self.inertia_kg_m2 is None and self.inertia_share is None:
            refuse("this key or inertia_share is required", "inertia_kg_m2")
        if self.inertia_kg_m2 and self.inertia_share:
            refuse("cannot be given with inertia_kg_m2: set one of them to null", "inertia_share")
        return self


def _couplings(modes: Sequence[FlexibleMode], whole: Floats) -> Floats:
    """A row per mode: its axis times the root of its modal inertia."""
    rows = [math.sqrt(mode.modal_inertia(whole)) * np.array(unit(mode.axis)) for mode in modes]
    return np.reshape(rows, (-1, 3))


def inertia_in_modes(modes: Sequence[FlexibleMode], whole: Floats) -> Floats:
    """The part of the inertia that does not follow a sudden turn of the hub."""
    couplings = _couplings(modes, whole)
    return couplings.T @ couplings


def fastest_pole_rad_s(modes: Sequence[FlexibleMode], whole: Floats, hub: Floats) -> float:
    """Of the modes on a free hub of this inertia, whose recoil makes them faster than on a held one."""
    if not modes:
        return 0.0
    couplings, identity = _couplings(modes, whole), np.eye(len(modes))
    frequencies = math.tau * np.array([mode.frequency_hz for mode in modes])
    damping = 2.0 * frequencies * [mode.damping_ratio for mode in modes]
    inverse_mass = identity + couplings @ np.linalg.solve(hub, couplings.T)
    system = np.block([[0.0 * identity, identity], [-inverse_mass * frequencies**2, -inverse_mass * damping]])
    return float(np.abs(np.linalg.eigvals(system)).max())


def check_modes(modes: Sequence[FlexibleMode], whole: Floats, least_free: Floats) -> None:
    """`least_free` is the inertia without the rotors', and with its sinusoids at their lowest."""
    hub = least_free - inertia_in_modes(modes, whole)
    moments, axes = np.linalg.eigh(hub)
    if moments[0] <= 1e-9 * moments[2]:
        about = ", ".join(f"{value + 0.0:.3g}" for value in axes[:, 0].round(6))
        cause = f"they leave the hub {moments[0]:.3g} kg m2 about [{about}]"
        advice = "spacecraft.inertia_kg_m2 must include the appendages and the wheels"
        refuse(f"are impossible: {cause}; {advice}", "spacecraft", "flexible_modes")
    if (fastest_hz := fastest_pole_rad_s(modes, whole, hub) / math.tau) > HIGHEST_FREQUENCY_HZ:
        cause = (
            f"on the free hub one reaches {fastest_hz:.4g} Hz, and the limit is {HIGHEST_FREQUENCY_HZ:g} Hz"
        )
        refuse(f"are too stiff: {cause}. Leave it out, as rigid", "spacecraft", "flexible_modes")
