"""Neither a ringing mode nor a noisy estimate may lead the loop astray."""

import numpy as np
import pytest

from satellite_ftc import load_scenario
from satellite_ftc.control.laws.bandwidth import bandwidth_of, fit_bandwidth, watch_for_oscillation
from satellite_ftc.control.laws.disturbance import disturbance_of, track_disturbance
from satellite_ftc.core.signals import FaultEstimate, Measurement, Misfit
from satellite_ftc.dynamics.body import nominal_body

ONBOARD = load_scenario("fault_aware", {"orbit": None}).onboard


def test_under_a_mode_the_feed_forward_follows_momentum_and_not_the_estimate():
    body, disturbance, true_nm = nominal_body(ONBOARD), disturbance_of(ONBOARD), 5e-5
    measurement = Measurement.new(applied_nm=[0, -true_nm, 0, 0])
    for step in range(3000):
        fault = FaultEstimate.new(
            attitude=[1, 0, 0, 0],
            effectiveness=[1] * 4,
            rate_rad_s=[0, 1e-5 * np.sin(0.2 * step), 0],
            disturbance_nm=[0, 1e-3, 0],
            misfit=Misfit.MOTION,
        )
        track_disturbance(disturbance, body, measurement, fault, 0.1)
    assert disturbance.torque == pytest.approx([0, true_nm, 0], abs=2e-6)


@pytest.mark.parametrize(("swing_sigmas", "backs_off"), [(0, False), (10, True)])
def test_the_gain_falls_for_an_oscillation_but_not_for_the_noise_of_the_rate(swing_sigmas, backs_off):
    body, bandwidth, sigma = nominal_body(ONBOARD), bandwidth_of(ONBOARD, 2.0), 1e-4
    for step, noise in enumerate(np.random.default_rng(0).normal(size=(3000, 3))):
        fault = FaultEstimate.new(time_ns=step * 10**8, rate_sigma_rad_s=[sigma] * 3)
        fit_bandwidth(bandwidth, body, fault)
        watch_for_oscillation(bandwidth, fault, sigma * (noise + swing_sigmas * np.sin(0.2 * step)))
    assert (bandwidth.rate_gain < 2.0) == backs_off
