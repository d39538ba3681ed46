"""Reads a board and times its link, without commanding it."""

import time
from contextlib import closing
from dataclasses import dataclass, replace

from satellite_ftc.core.errors import InputError
from satellite_ftc.hardware.config import HardwareConfig, WheelConfig
from satellite_ftc.hardware.discovery import (
    NOTHING_ANSWERS,
    SEARCH_TIMEOUT_S,
    Found,
    explain_silence,
    greet,
    search,
)
from satellite_ftc.hardware.driver import BoardError, Driver, Health
from satellite_ftc.hardware.latency import Latencies
from satellite_ftc.hardware.link import Link, LinkError, PortLostError, retrying
from satellite_ftc.hardware.protocols import find_driver

READINGS = 30


@dataclass(frozen=True)
class Survey:
    board: str
    watchdog_s: float | None
    speed_rad_s: float
    temperature_c: float | None
    fault: str | None
    round_trips: Latencies
    link_errors: dict[str, int]
    cautions: tuple[str, ...] = ()


def survey_wheel(hardware: HardwareConfig, wheel: WheelConfig) -> Survey:
    """Raises `InputError`, saying what to change, if the board cannot be read."""
    with closing(Link(wheel.port, wheel.baud, wheel.driver.framer, hardware.reply_timeout_s)) as link:
        try:
            survey = _survey(wheel.driver(link, wheel.driver_options))
            return replace(survey, speed_rad_s=-survey.speed_rad_s) if wheel.reversed else survey
        except (BoardError, PortLostError) as error:
            raise InputError(str(error)) from None
        except LinkError:
            pass
    raise InputError(explain_silence(wheel, link.bytes_received > 0))


def survey_port(port: str) -> tuple[Found, Survey | None]:
    """Whatever is on a port. No survey where telemetry takes a model that only the user can name."""
    found = search(port)
    if found is None:
        raise InputError(f"{port}: {NOTHING_ANSWERS}")
    kind = find_driver(found.protocol)
    if not kind.identifies_model:
        return found, None
    with closing(Link(port, found.baud, kind.framer, SEARCH_TIMEOUT_S)) as link:
        try:
            return found, _survey(kind(link, kind.Options.model_validate(found.options)))
        except (BoardError, LinkError) as error:
            raise InputError(f"{port}: {error}") from None


def _survey(driver: Driver) -> Survey:
    board, round_trips, latest = greet(driver), Latencies(), Health()
    for _ in range(READINGS):
        health = retrying(driver.read_health)
        temperature_c = latest.temperature_c if health.temperature_c is None else health.temperature_c
        latest = Health(temperature_c, health.fault or latest.fault)
        start = time.monotonic()
        speed_rad_s = retrying(driver.read_speed)
        round_trips.add(time.monotonic() - start)
    watchdog_s, errors = retrying(driver.read_watchdog), dict(driver.link.errors)
    return Survey(
        board,
        watchdog_s,
        speed_rad_s,
        latest.temperature_c,
        latest.fault,
        round_trips,
        errors,
        driver.cautions,
    )
