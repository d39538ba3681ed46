"""The ways in which a satellite can change: each has a learned noise, and tests for a sudden step."""

import math
from typing import Any

import numpy as np

from satellite_ftc.dynamics.scales import mean_max_torque
from satellite_ftc.estimation.diagnosis import parameters as typical
from satellite_ftc.estimation.diagnosis.bank import Bank, Channel, Hypothesis
from satellite_ftc.estimation.diagnosis.noise import Direction, ProcessNoise
from satellite_ftc.estimation.diagnosis.state import DISTURBANCE, Filter
from satellite_ftc.scenario.estimation import Diagnosis
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import ARCSEC


class _Channels:
    def __init__(self, step_s: float) -> None:
        self._step_s = step_s
        self.channels: list[Channel] = []
        self.hypotheses: list[Hypothesis] = []

    def add(
        self,
        kind: typical.Kind,
        state: int,
        largest: float,
        walk: float,
        least_walk: float = math.inf,
        **more: Any,
    ) -> int:
        """Returns the channel's place. Its noise is never learned to be below the lesser of the two walks."""
        place, first = len(self.channels), len(self.hypotheses)
        longest = kind.longest * max(typical.LONGEST_TEST_S / self._step_s, 64.0)
        for steps in np.geomspace(max(longest, 2.0 * kind.shortest), kind.shortest, kind.tests).round():
            self.hypotheses.append(Hypothesis.new(channel=place, period_s=(steps - 0.5) * self._step_s))
        channel = Channel.new(
            direction=Direction.new(count=1, states=[state], gains=[1.0]),
            noise=ProcessNoise.new(density=walk**2, typical=walk**2, least=min(walk, least_walk) ** 2),
            largest=largest,
            log_prior=kind.log_prior,
            is_sparse=kind.is_sparse,
            first=first,
            end=len(self.hypotheses),
            changed_s=-typical.LONGEST_TEST_S,
            **more,
        )
        self.channels.append(channel)
        return place


def bank_of(settings: Diagnosis, onboard: Onboard, ekf: Filter, disturbance: float) -> Bank:
    """Also tells each of the filter's wheels where its channels are."""
    made, count = _Channels(onboard.step_s), ekf.body.wheel_count
    wheels = list(zip(range(1, count + 1), ekf.wheels, ekf.body.wheels, strict=False))
    # Without tachometers a wheel's bias looks like an external torque, and only its size tells them apart.
    are_read = all(wheel.has_tachometer for _, wheel, _ in wheels)
    outside, quietest = (
        max(3.0 * disturbance, are_read * mean_max_torque(onboard)),
        typical.BODY_NOISE * disturbance,
    )
    # The impulses come first, and are aimed anew in every step.
    for _ in range(3):
        made.add(typical.OUTSIDE_IMPULSE, 0, outside, quietest)
    for number, wheel, rotor in wheels:
        noise, read = (
            rotor.torque_noise or typical.WHEEL_NOISE * rotor.max_torque,
            number * wheel.has_tachometer,
        )
        wheel.impulse_channel = made.add(
            typical.WHEEL_IMPULSE, 0, rotor.max_torque, noise, quietest, read_wheel=read
        )
    for axis in range(3):
        made.add(typical.OUTSIDE_TORQUE, DISTURBANCE.start + axis, outside, quietest / typical.SETTLING_S)
        made.add(typical.OUTSIDE_DRIFT, ekf.drift + axis, 0.1 * outside, typical.DRIFT_WALK * disturbance)
        if gyro := onboard.sensors.gyro:
            walk = max(ARCSEC * gyro.bias_walk_deg_h_per_sqrt_s, typical.GYRO_WALK_RAD_S)
            made.add(
                typical.GYRO_BIAS,
                ekf.gyro_bias + axis,
                typical.GYRO_BIAS_RAD_S,
                walk,
                typical.GYRO_WALK_RAD_S,
            )
    for number, wheel, rotor in wheels:
        limit, own = rotor.max_torque, {"read_wheel": number * wheel.has_tachometer}
        walk, late = typical.BIAS_WALK * limit, max(2.0 * settings.delay_tolerance_s, 1e-6)
        wheel.loss_channel = made.add(typical.LOSS, wheel.effectiveness, 1.0, typical.PARAMETER_WALK, **own)
        wheel.bias_channel = made.add(typical.BIAS, wheel.bias, typical.LARGE_BIAS * limit, walk, **own)
        made.add(typical.BIAS_DRIFT, wheel.drift, 0.1 * limit, walk / typical.FADE_S, **own)
        made.add(
            typical.DELAY,
            wheel.delay,
            late,
            typical.PARAMETER_WALK,
            upper_bound=typical.LONGEST_DELAY_S,
            **own,
        )
    return Bank.new(
        threshold=settings.threshold,
        channel_count=len(made.channels),
        hypothesis_count=len(made.hypotheses),
        channels=made.channels,
        hypotheses=made.hypotheses,
        merged_s=-typical.SETTLING_S,
    )
