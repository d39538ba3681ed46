"""The speed observer on made-up readings of a board that gives no angle."""

import math

import numpy as np
import pytest
from rigs import hardware, wheel_keys

from satellite_ftc.hardware.history import History, Reading, Sample
from satellite_ftc.hardware.speed_observer import SpeedObserver

SPEED, RIPPLE, STEP_S = 200.0, 1.4, 0.1


def errors(late_s, told_s, speed_at=lambda step: SPEED):
    """Of each corrected speed from step 300 on. `late_s` and `told_s` give each step's lateness."""
    config, random = hardware(wheel_keys("nsp", speed_noise_rpm=0.5)).wheels[0], np.random.default_rng(0)
    observer = SpeedObserver(config, History(config, Sample(0.0, SPEED)), Reading(0.0, SPEED))
    angle, found = 0.0, []
    for step in range(1, 600):
        speed = speed_at(step)
        angle += STEP_S * (speed_at(step - 1) + speed) / 2
        value = speed + RIPPLE * math.sin(angle + speed * late_s(step)) + random.normal(0, 0.05)
        found.append(observer.correct(Reading(step * STEP_S, value, None, told_s(step))).speed_rad_s - speed)
    return np.abs(found[300:])


@pytest.mark.parametrize(("told_s", "is_spoiled"), [(0.004, False), (0.0, True)])
def test_a_slow_reply_does_not_turn_ripple_into_a_jump_of_speed(told_s, is_spoiled):
    found = errors(lambda step: 0.004 * (step % 37 == 0), lambda step: told_s * (step % 37 == 0))
    assert (found.max() > 0.3) == is_spoiled


def test_a_real_change_shows_one_reading_later_although_every_reply_is_slow():
    found = errors(lambda _: 0.0, lambda _: 0.01, lambda step: SPEED - 0.5 * (step > 400))
    assert found[100] > 0.4
    assert found[101:104].max() < 0.3
