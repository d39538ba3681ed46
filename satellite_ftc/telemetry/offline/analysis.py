"""Runs every check that a log allows, on each of its wheels."""

from dataclasses import dataclass, field, replace

import numpy as np

from satellite_ftc.estimation.diagnosis.parameters import LEAST_SPEED_NOISE_RAD_S, STATIC_FRICTION
from satellite_ftc.kernels.types import NS_PER_S, Floats
from satellite_ftc.scenario.estimation import Diagnosis
from satellite_ftc.scenario.section import RPM, unit
from satellite_ftc.scenario.sensors import Tachometer
from satellite_ftc.scenario.spacecraft import Wheel, inertia_matrix
from satellite_ftc.telemetry.flight_log import FlightLog
from satellite_ftc.telemetry.identification.drive import Drive
from satellite_ftc.telemetry.identification.motion import motion_from
from satellite_ftc.telemetry.identification.observations import seconds
from satellite_ftc.telemetry.offline.body import Witness
from satellite_ftc.telemetry.offline.changes import Changes, find_changes
from satellite_ftc.telemetry.offline.episodes import Episode
from satellite_ftc.telemetry.offline.increments import Increments, increments_of
from satellite_ftc.telemetry.offline.parameters import (
    MODEL_TORQUE,
    MOST_INCREMENTS,
    PLOTTED_INCREMENTS,
    VAGUE_EFFECTIVENESS,
)
from satellite_ftc.telemetry.offline.readings import Screening
from satellite_ftc.telemetry.offline.regression import COULOMB, EFFECTIVENESS
from satellite_ftc.telemetry.offline.stalls import find_stalls, find_standstills
from satellite_ftc.telemetry.offline.timing import command_shift_s
from satellite_ftc.telemetry.offline.verdicts import Estimates, estimates_of, find_faults
from satellite_ftc.telemetry.offline.wheel_log import WheelLog, noise_of

_LEAST_INCREMENTS = 8
# Beyond this factor from the data sheet, the mapping or the rotor's inertia is wrong.
_PLAUSIBLE_FACTOR = 2.0


@dataclass
class WheelFindings:
    #: With every reading, and with those that are believed.
    log: WheelLog
    believed: WheelLog
    episodes: list[Episode] = field(default_factory=list)
    #: None unless it turned under known commands.
    changes: Changes | None = None
    estimates: Estimates | None = None
    #: Its response is so far from its data sheet's that nothing can be said of it.
    is_implausible: bool = False

    @property
    def best_effectiveness(self) -> tuple[float, float] | None:
        """With its sigma, in the stretch where it was surely highest. None if no stretch shows it."""
        if self.estimates is None:
            return None
        values, sigmas = self.estimates.values[:, EFFECTIVENESS], self.estimates.sigmas[:, EFFECTIVENESS]
        best = int((np.abs(values) - 2.0 * sigmas).argmax())
        is_known = sigmas[best] < VAGUE_EFFECTIVENESS * max(abs(values[best]), 1.0)
        return (float(values[best]), float(sigmas[best])) if is_known else None


def priors_of(wheel: Wheel, settings: Diagnosis) -> tuple[Floats, Floats]:
    limit, top = wheel.max_torque_nm, wheel.max_speed_rpm * RPM
    mean = np.array(
        [
            wheel.torque_scale,
            0.0,
            wheel.coulomb_friction_nm / limit,
            wheel.viscous_friction_nm_s * top / limit,
        ]
    )
    friction = np.hypot(
        settings.friction_tolerance * np.array([1.0, 2.0]), wheel.friction_tolerance * mean[2:]
    )
    # Twice the tolerance, so that the data soon outweigh a data sheet that is wrong.
    scale = 2.0 * wheel.torque_scale * settings.effectiveness_tolerance(True)
    return np.r_[mean, 0.0], np.r_[scale, 0.0, friction, 0.0].clip(MODEL_TORQUE)


class Analysis:
    """`wheels` has those with logged speeds. Faults are looked for only by `judge`."""

    def __init__(self, log: FlightLog) -> None:
        self.settings = log.scenario.estimation.diagnosis or Diagnosis()
        logs = [_wheel_log(log, number) for number in log.wheel_speeds]
        #: How long after their stamps the commands act.
        self.shift_s = command_shift_s(logs, self.settings.threshold)
        logs = [replace(one, shift_s=self.shift_s) for one in logs]
        self.witness = _witness(log, logs)
        #: False if half of the wheels answer their commands otherwise than their data sheets say.
        self.trusts_scale = True
        self.wheels = {}
        screenings = [Screening(one) for one in logs]
        for screening in screenings:
            screening.find_drops(screenings, self.witness)
            screening.find_repeats(self.witness)
            screening.find_spikes(self.witness)
            is_partly = 2 < screening.is_believed.sum() < len(screening.is_believed)
            believed = screening.log.part(screening.is_believed) if is_partly else screening.log
            self.wheels[screening.log.number] = WheelFindings(screening.log, believed, screening.episodes)

    @property
    def notes(self) -> list[str]:
        notes = []
        if self.shift_s < 0.0:
            notes.append(
                f"The wheels move {-self.shift_s:.3g} s before their commands, which are thus logged late. "
                f"That was allowed for; add {self.shift_s:.3g} to wheel_commands.delay_s in the mapping."
            )
        if not self.trusts_scale:
            notes.append(
                "The wheels answer their commands otherwise than their tolerances allow, so only changes "
                "are judged. "
                "Check the mapping's units and torque_on, and the wheels' inertia_kg_m2."
            )
        return notes

    def changes_in(self, log: WheelLog, increments: Increments) -> Changes | None:
        if len(increments) < _LEAST_INCREMENTS:
            return None
        return find_changes(increments, *priors_of(log.wheel, self.settings), self.settings.threshold)

    def judge(self, for_plots_only: bool = False) -> None:
        """Plots need a coarse fit, and no episodes."""
        for wheel in self.wheels.values():
            if wheel.log.drive:
                self._fit(wheel, for_plots_only)
            else:
                wheel.episodes += find_standstills(wheel.believed)
        self._question_data_sheets()
        if for_plots_only:
            return
        for wheel in self.wheels.values():
            if wheel.changes and wheel.estimates and not wheel.is_implausible:
                wheel.episodes += find_faults(
                    wheel.log, wheel.changes, wheel.estimates, self.settings, self.trusts_scale, self.witness
                )
            wheel.episodes.sort(key=lambda episode: episode.start_s)

    def _fit(self, wheel: WheelFindings, for_plots_only: bool) -> None:
        """Stalls come first, since they would spoil the fit, and again once the friction is known."""
        log, (mean, sigma) = wheel.believed, priors_of(wheel.log.wheel, self.settings)
        most_friction = mean[COULOMB] + 3.0 * sigma[COULOMB]
        stalls = list(find_stalls(log, STATIC_FRICTION * most_friction, self.witness))
        carried = np.zeros(len(log.times))
        if self.witness:
            carried = self.witness.motion.rate_about(np.array(unit(log.wheel.axis)), log.times)
        increments = increments_of(log, carried, most_friction)
        is_clear = np.ones(len(increments), bool)
        for episode in [*stalls, *(one for one in wheel.episodes if one.kind != "spike")]:
            end_s = np.inf if episode.end_s is None else episode.end_s
            is_clear &= (increments.end_s <= episode.start_s) | (increments.start_s >= end_s)
        most_increments = PLOTTED_INCREMENTS if for_plots_only else MOST_INCREMENTS
        if changes := self.changes_in(log, increments.part(is_clear).merged(most_increments)):
            wheel.changes, wheel.estimates = changes, estimates_of(log, changes)
        if wheel.estimates and not for_plots_only:
            # The least that it has shown: friction that has since grown enough to hold it is a stall.
            learned = (wheel.estimates.values + 3.0 * wheel.estimates.sigmas)[:, COULOMB].min()
            most_friction = max(learned, mean[COULOMB], self.settings.least_bias)
            stalls = list(find_stalls(log, STATIC_FRICTION * most_friction, self.witness, wheel.estimates))
        wheel.episodes += stalls

    def _question_data_sheets(self) -> None:
        """Wheels seldom fail together, and no fault makes one stronger or turns it around."""
        tolerance, weak, impossible = self.settings.effectiveness_tolerance(True), 0, 0
        shown = {number: best for number, wheel in self.wheels.items() if (best := wheel.best_effectiveness)}
        for number, (value, sigma) in shown.items():
            stated = self.wheels[number].log.wheel.torque_scale
            weak += value + sigma < stated * (1.0 - 2.0 * tolerance)
            impossible += not -0.1 * stated < value + 3.0 * sigma or value - 3.0 * sigma > stated * (
                1.0 + 4.0 * tolerance
            )
        self.trusts_scale = not impossible and (weak < 2 or 2 * weak <= len(shown))
        for number, (value, _) in shown.items():
            ratio = value / self.wheels[number].log.wheel.torque_scale
            is_far = not 1.0 / _PLAUSIBLE_FACTOR < ratio < _PLAUSIBLE_FACTOR
            self.wheels[number].is_implausible = is_far and not self.trusts_scale


def _wheel_log(log: FlightLog, number: int) -> WheelLog:
    series, wheel = log.wheel_speeds[number], log.scenario.onboard.wheels[number - 1]
    stated = (log.scenario.sensors.tachometer or Tachometer()).sigma_rad_s
    times, drive = seconds(series), None
    if commands := log.wheel_commands.get(number):
        step_ns = log.held_ns("wheel_commands")
        drive = Drive(commands, wheel.max_torque_nm, step_ns and step_ns / NS_PER_S)
    noise = max(noise_of(times, series.values), 0.5 * stated, LEAST_SPEED_NOISE_RAD_S)
    return WheelLog(
        number, wheel, times, series.values, np.broadcast_to(series.rounding, times.shape), noise, drive
    )


def _witness(log: FlightLog, logs: list[WheelLog]) -> Witness | None:
    motion = motion_from(log.scenario, log.attitude, log.body_rates)
    if motion is None:
        return None
    known = log.axes["body_rates" if log.body_rates else "attitude"]
    axes = np.array([float(axis in known) for axis in "xyz"])
    return Witness(motion, logs, inertia_matrix(log.scenario.onboard.inertia_kg_m2), axes)
