"""The orbit's elements and epoch."""

import math
from datetime import date, datetime, timedelta, timezone
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from satellite_ftc.scenario.section import NonNegative, Number, Positive, Section, refuse
from satellite_ftc.scenario.tle import (
    TRACK_DAYS,
    decay_message,
    element_lines,
    epoch_of,
    mean_elements,
    track_of,
)

EARTH_GRAVITY_M3_S2 = 3.986004418e14
EARTH_RADIUS_M = 6_378_137.0
EARTH_J2 = 1.08262668e-3
LOWEST_PERIGEE_KM = 100.0
FIELD_DEGREE = 13
# Where the Sun's series holds, and the field's last secular variation can be continued.
FIRST_YEAR, LAST_YEAR = 1960, 2040
# Ways to say the same thing: one given in an override replaces the one that was inherited.
ORBIT_SIZES = ("rate_rad_s", "altitude_km", "semi_major_axis_km")
_FROM_TLE = (
    *ORBIT_SIZES,
    "eccentricity",
    "inclination_deg",
    "raan_deg",
    "perigee_deg",
    "mean_anomaly_deg",
    "j2",
)


def _written_as_date(value: Any) -> Any:
    # pydantic would read a bare year as seconds since 1970.
    if not isinstance(value, str | date) or str(value).replace(".", "").isdigit():
        raise ValueError("needs a date, such as 2026-01-01T12:00:00Z")
    return value


def _in_range(moment: datetime) -> datetime:
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise ValueError(f"must be in the years {FIRST_YEAR} to {LAST_YEAR}, which the field model covers")
    return moment if moment.tzinfo else moment.replace(tzinfo=timezone.utc)


class Orbit(Section):
    """The reference frame turns about its -y axis at the mean motion: x along the track, z to the Earth."""

    rate_rad_s: Positive | None = Field(
        default=None, description="Mean motion. Give one of the first three, or `tle`."
    )
    altitude_km: Positive | None = Field(default=None, description="Semi-major axis less 6378.137 km.")
    semi_major_axis_km: Positive | None = Field(default=None, description="Semi-major axis.")
    eccentricity: NonNegative = Field(default=0.0, le=0.9, description="0 is a circle.")
    inclination_deg: NonNegative = Field(default=94.5, le=180, description="Against the equator of date.")
    raan_deg: Number = Field(default=0.0, description="Right ascension of the ascending node.")
    perigee_deg: Number = Field(default=0.0, description="Argument of perigee.")
    mean_anomaly_deg: Number = Field(default=0.0, description="At t = 0.")
    epoch: Annotated[datetime, BeforeValidator(_written_as_date), AfterValidator(_in_range)] = Field(
        default=datetime(2026, 1, 1, tzinfo=timezone.utc), description="The date of t = 0; UTC if not stated."
    )
    j2: bool = Field(default=False, description="Let the Earth's bulge turn the node and the perigee.")
    tle: Annotated[tuple[str, ...], BeforeValidator(element_lines)] | None = Field(
        default=None,
        description="Two lines, in place of all other keys. `epoch` is then theirs unless given.",
    )

    @model_serializer(mode="wrap")
    def _as_given(self, serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        return {key: value for key, value in serialize(self).items() if not (self.tle and key in _FROM_TLE)}

    def _take_elements(self, lines: tuple[str, ...]) -> None:
        for key in _FROM_TLE:
            if key in self.model_fields_set and getattr(self, key) is not None:
                refuse("follows from tle: give only one of the two", key)
        try:
            epoch = self.epoch if "epoch" in self.model_fields_set else _in_range(epoch_of(lines))
            vars(self).update(mean_elements(lines, epoch), epoch=epoch, j2=True)
        except ValueError as error:
            refuse(str(error), "tle")

    def check_lasts(self, duration_s: float) -> None:
        """Blames keys from the scenario's top."""
        if not self.tle:
            return
        if duration_s > TRACK_DAYS * 86_400.0:
            refuse(
                f"can be at most {TRACK_DAYS} days with orbit.tle. Give elements and j2: true", "duration_s"
            )
        if (end_s := track_of(self.tle, self.epoch).end_s) < duration_s:
            refuse(decay_message(self.epoch + timedelta(seconds=max(end_s, 0.0))), "orbit", "tle")

    @model_validator(mode="after")
    def _has_one_size(self) -> "Orbit":
        if self.tle:
            self._take_elements(self.tle)
        given = [key for key in ORBIT_SIZES if getattr(self, key) is not None]
        if not given:
            refuse(f"needs one of {', '.join(ORBIT_SIZES)}, tle")
        if len(given) > 1:
            refuse(f"and {given[0]} both fix the orbit's size: give only one", given[1])
        return self

    @property
    def semi_major_axis_m(self) -> float:
        if self.rate_rad_s:
            return float(EARTH_GRAVITY_M3_S2 ** (1.0 / 3.0) * self.rate_rad_s ** (-2.0 / 3.0))
        if self.altitude_km:
            return EARTH_RADIUS_M + 1e3 * self.altitude_km
        return 1e3 * (self.semi_major_axis_km or 0.0)

    @property
    def secular_rates_rad_s(self) -> tuple[float, float, float]:
        """Of the mean anomaly, the perigee and the node."""
        a = max(self.semi_major_axis_m, 1.0)
        n = self.rate_rad_s or math.sqrt(EARTH_GRAVITY_M3_S2 / a**3)
        if not self.j2:
            return n, 0.0, 0.0
        squash, cosine = 1.0 - self.eccentricity**2, math.cos(math.radians(self.inclination_deg))
        drift = 0.75 * n * EARTH_J2 * (EARTH_RADIUS_M / (a * squash)) ** 2
        anomaly = n + drift * math.sqrt(squash) * (3.0 * cosine**2 - 1.0)
        return anomaly, drift * (5.0 * cosine**2 - 1.0), -2.0 * drift * cosine

    @property
    def mean_motion_rad_s(self) -> float:
        """Of the reference frame, which keeps up with the satellite along its track."""
        anomaly, perigee, node = self.secular_rates_rad_s
        return anomaly + perigee + node * math.cos(math.radians(self.inclination_deg))

    @property
    def period_s(self) -> float:
        return math.tau / self.mean_motion_rad_s

    @property
    def perigee_km(self) -> float:
        return 1e-3 * (self.semi_major_axis_m * (1.0 - self.eccentricity) - EARTH_RADIUS_M)
