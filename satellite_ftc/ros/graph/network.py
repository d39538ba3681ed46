"""Where a run's DDS traffic may go: this host only, and a domain that no other run uses."""

import contextlib
import os
import socket
from collections.abc import Iterator, Mapping
from pathlib import Path

from satellite_ftc.core.errors import InputError, RunError

LOOPBACK_PROFILE = Path(__file__).parents[1] / "loopback.xml"
# Fast DDS 2 spells one setting otherwise, and refuses a file that has the other spelling.
_PROFILES = (LOOPBACK_PROFILE, LOOPBACK_PROFILE.with_name("loopback_fast_dds_2.xml"))
MAX_DOMAIN = 232
# Higher domains can collide with Linux's ephemeral ports. People number their own from the low end.
_SPARE_DOMAINS = range(100, 0, -1)
_PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
_FAST_DDS_2_DISTROS = ("humble", "iron", "jazzy")


def loopback_settings(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables to add to `environment` so that DDS stays on this host."""
    settings = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
    if environment.get("ROS_DISTRO") == "humble":
        settings["ROS_LOCALHOST_ONLY"] = "1"
    fast_dds = "fastrtps" in (environment.get("RMW_IMPLEMENTATION") or "fastrtps")
    profiles = {environment.get(name) for name in _PROFILE_VARIABLES} - {None, "", *map(str, _PROFILES)}
    if not fast_dds or profiles or Path("DEFAULT_FASTDDS_PROFILES.xml").exists():
        return settings
    # With LOCALHOST, Fast DDS would add a transport that listens on every interface.
    settings["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SYSTEM_DEFAULT"
    is_fast_dds_2 = environment.get("ROS_DISTRO") in _FAST_DDS_2_DISTROS
    settings[_PROFILE_VARIABLES[is_fast_dds_2]] = str(_PROFILES[is_fast_dds_2])
    # Should the profile not be read, Fast DDS falls back to this and not to multicast.
    settings["FASTDDS_BUILTIN_TRANSPORTS"] = "SHM"
    return settings


def _claim(domain: int) -> socket.socket | None:
    """Binds a port that RTPS reserves for the domain and never uses. The kernel frees it however we end."""
    claim = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        claim.bind(("127.0.0.1", 7400 + 250 * domain + 9))
    except OSError:
        claim.close()
        return None
    return claim


def checked_domain(text: str, source: str) -> int:
    if not (text.isascii() and text.strip().isdigit() and int(text) <= MAX_DOMAIN):
        raise InputError(f"{source}: a DDS domain is a whole number from 0 to {MAX_DOMAIN}, not {text!r}")
    return int(text)


def usual_domain() -> int:
    """The domain in which the user's other ROS tools look."""
    return checked_domain(os.environ.get("ROS_DOMAIN_ID") or "0", "ROS_DOMAIN_ID")


def require_free_domain(chosen: int | None) -> None:
    """For a run that drives wheels, before it touches a board. `chosen` overrides the usual domain."""
    domain = usual_domain() if chosen is None else checked_domain(str(chosen), "domain")
    if (claim := _claim(domain)) is None:
        raise InputError(
            f"another run is using DDS domain {domain}, and in any other your emergency_stop call would not "
            "reach the wheels. Stop that run, or set another ROS_DOMAIN_ID both here and in the terminal "
            "from which you would stop the wheels."
        )
    claim.close()


@contextlib.contextmanager
def own_domain(required: int | None = None) -> Iterator[int]:
    """Holds a domain for one run: `required`, or else the usual one, or a spare if a run has that."""
    if required is None:
        candidates = [usual_domain(), *_SPARE_DOMAINS]
    else:
        candidates = [checked_domain(str(required), "domain")]
    for domain in candidates:
        if claim := _claim(domain):
            with claim:
                yield domain
            return
    if required is not None:
        raise InputError(f"domain: another run is using DDS domain {required}; stop it or choose another")
    raise RunError("no DDS domain is free: too many runs at once, or the loopback interface is down")
