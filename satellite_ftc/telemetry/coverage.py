"""What a log allows to be judged of each wheel, and why not the rest."""

from typing import Any

from satellite_ftc.telemetry.flight_log import FlightLog
from satellite_ftc.telemetry.offline.analysis import Analysis, WheelFindings
from satellite_ftc.telemetry.offline.passes import speed_statistics

CHECKS = ("spikes", "stalls", "bias and friction", "effectiveness", "tachometer")


def _obstacles(log: FlightLog, found: WheelFindings, analysis: Analysis, is_withheld: bool) -> dict[str, str]:
    obstacles, of_torque = {}, ("bias and friction", "effectiveness")
    if not found.log.drive:
        obstacles = dict.fromkeys(of_torque, "its commands are not logged")
        obstacles["stalls"] = "standstills are listed, but without commands they may be meant"
    elif not found.changes:
        obstacles = dict.fromkeys(of_torque, "it hardly turned under known commands")
    elif found.is_implausible and (best := found.best_effectiveness):
        cause = f"its speed shows {best[0]:.2g} times its commanded torque"
        obstacles = dict.fromkeys(of_torque, cause)
    elif is_withheld:
        obstacles["effectiveness"] = "too few of its commands were strong enough, or none lately"
    if not analysis.witness:
        logged = "are of no use" if log.attitude or log.body_rates else "are not logged"
        obstacles["tachometer"] = f"the body's rates and attitude {logged}"
    return obstacles


def coverage_of(
    log: FlightLog, analysis: Analysis, number: int, is_filtered: bool, is_withheld: bool
) -> dict[str, Any]:
    """`is_filtered` if the onboard filter gave the verdicts, and `is_withheld` if this one is withheld."""
    found = analysis.wheels.get(number)
    if found is None:
        unseen = ("spikes", "stalls", "tachometer") if is_filtered else CHECKS
        obstacles = dict.fromkeys(unseen, "its speed is not logged")
    else:
        obstacles = {} if is_filtered else _obstacles(log, found, analysis, is_withheld)
    if is_filtered and is_withheld:
        obstacles |= dict.fromkeys(CHECKS[2:4], "the filter withholds its verdict; see the warnings")
    return {
        "wheel": number,
        "judged": [check for check in CHECKS if check not in obstacles],
        "not_judged": obstacles,
        "speed": speed_statistics(found) if found else None,
    }
