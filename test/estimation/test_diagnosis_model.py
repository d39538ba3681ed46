"""The diagnosis filter against a dense version of its equations, and its Jacobians against differences.

Each block is compared with its own size, so that a wrong sign shows in the smallest of them.
"""

from types import SimpleNamespace

import numpy as np
import pytest
from dense_model import ANGLE, DISTURBANCE, RATE, DenseModel, differences, three
from scipy.spatial.transform import Rotation

from satellite_ftc import load_scenario
from satellite_ftc.core.signals import Measurement
from satellite_ftc.estimation.diagnosis.correction import correct
from satellite_ftc.estimation.diagnosis.motor import remember
from satellite_ftc.estimation.diagnosis.prediction import advance_state, advance_table
from satellite_ftc.estimation.diagnosis.priors import diagnosis_parts
from satellite_ftc.estimation.diagnosis.process_noise import aim_impulses
from satellite_ftc.estimation.diagnosis.state import refresh_inertia
from satellite_ftc.scenario.estimation import Diagnosis

DT, LATENCY_S = 0.02, 0.1
SATELLITE = {
    "wheels": [{"axis": axis} for axis in ([1, 0.2, 0], [0, 1, 0.3], [0.1, 0, 1])],
    "faults": [],
    "sensors.gyro": {"noise_deg_s": 0.01},
    "sensors.star_tracker.latency_s": LATENCY_S,
    "sensors.sun_sensor": {"latency_s": 0.3},
}
WHEEL_STATES = ("momentum", "motor", "bias", "drift", "effectiveness", "coulomb", "viscous", "delay", "lag")


def tumbling(seed=0):
    """A filter whose every state is well away from zero, with a command about to reach each motor."""
    part = diagnosis_parts(Diagnosis(), load_scenario("fault_aware", SATELLITE).onboard)[-1]
    random, ekf = np.random.default_rng(seed), part.memory.ekf
    x = np.array(part.memory.prior.state[: ekf.state_count])
    x[RATE], x[DISTURBANCE], x[three(ekf.drift)] = [0.3, -0.2, 0.25], [1e-3, 2e-3, -1e-3], [1e-4, 0, -1e-4]
    x[three(ekf.products)], x[three(ekf.gyro_scale)] = [0.1, -0.05, 0.08], [0.01, -0.02, 0.03]
    for wheel in ekf.wheels[:3]:
        typical = [random.choice([-2, 2]), 0.03, 0.01, 1e-4, 0.8, 2e-3, 2e-5, 0.11, 0.08]
        x[[wheel[name] for name in WHEEL_STATES]] = typical * random.uniform(0.95, 1.05, 9)
        x[three(wheel.axis)] += random.normal(0, 0.05, 3)
    commands = [
        (-9.0, np.zeros(3)),
        (-0.5, random.uniform(0.05, 0.1, 3)),
        (-0.1, random.uniform(-0.1, -0.05, 3)),
    ]
    for start_s, torques in commands:
        ekf.commands.commands[remember(ekf.commands, start_s), :3] = torques
    attitude = Rotation.random(random_state=seed)
    ekf.state[: len(x)], ekf.attitude = x, np.roll(attitude.as_quat(), 1)
    refresh_inertia(ekf)
    model = DenseModel(ekf, commands)
    return SimpleNamespace(
        memory=part.memory, ekf=ekf, tables=part.tables, x=x, attitude=attitude, model=model
    )


def blocks_of(ekf):
    body = {"attitude": ANGLE, "rate": RATE, "disturbance": DISTURBANCE}
    body |= {name: three(ekf[name]) for name in ("drift", "moments", "products")}
    for number, wheel in enumerate(ekf.wheels[:3], 1):
        body |= {f"{name} {number}": slice(wheel[name], wheel[name] + 1) for name in WHEEL_STATES}
        body[f"axis {number}"] = three(wheel.axis)
    return body


def whole_jacobian(flown):
    """The chain T, A, F multiplied out."""
    _, by_state, by_torque, by_acceleration = flown.tables[:4]
    chain = np.eye(len(flown.x))
    for link in (by_state, by_torque):
        chain = np.vstack([chain, link @ chain])
    return np.vstack([by_acceleration @ chain, chain[len(by_acceleration) : len(flown.x)]])


def dense_outcome(flown, x, end_s=DT, **more):
    """As the filter's state would be: its first entries turn the undisturbed attitude into this one."""
    if (end_s, "centre") not in vars(flown):
        vars(flown)[end_s, "centre"] = flown.model.advance(flown.x, flown.attitude, 0.0, end_s)[1]
    after, attitude = flown.model.advance(x, flown.attitude, 0.0, end_s, **more)
    return np.r_[(vars(flown)[end_s, "centre"].inv() * attitude).as_rotvec(), after[3:]]


def steps_for(x):
    return np.where(x == 0.0, 1e-4, 1e-3 * np.abs(x))


@pytest.fixture(scope="module")
def stepped():
    flown = tumbling()
    advance_state(flown.ekf, np.zeros(3), DT)
    flown.differences = differences(lambda x: dense_outcome(flown, x), flown.x, steps_for(flown.x))
    return flown


def test_a_substep_follows_the_differential_equations(stepped):
    expected, attitude = stepped.model.advance(stepped.x, stepped.attitude, 0.0, DT)
    change = stepped.ekf.state[: len(expected)] - stepped.x
    for name, block in blocks_of(stepped.ekf).items():
        assert change[block] == pytest.approx((expected - stepped.x)[block], rel=2e-3, abs=1e-12), name
    assert (attitude.inv() * Rotation.from_quat(np.roll(stepped.ekf.attitude, -1))).magnitude() < 2e-6


def test_every_block_of_the_jacobian_matches_finite_differences(stepped):
    blocks, identity = blocks_of(stepped.ekf), np.eye(len(stepped.x))
    ours, theirs, compared = whole_jacobian(stepped) - identity, stepped.differences - identity, 0
    # What a change of each state by its own size would do.
    effects = np.abs(theirs) * steps_for(stepped.x)
    for row_name, rows in blocks.items():
        for column_name, columns in blocks.items():
            mine, true = ours[rows, columns], theirs[rows, columns]
            where, compared = (row_name, column_name), compared + mine.any()
            if not mine.any():  # A block may be left out only where it hardly matters.
                assert effects[rows, columns].max() <= 0.02 * effects[rows].max() + 1e-15, where
            elif row_name == "attitude" and column_name.split()[0] in ("delay", "lag"):
                # The attitude takes a substep's torque at its mean, whenever within the substep that came.
                assert (mine * true).sum() > 0.0, where
            else:
                share = 0.3 if row_name == "attitude" else 0.1
                assert np.abs(mine - true).max() <= share * np.abs(true).max() + 1e-9, where
    assert compared > 90


def test_a_wheel_that_friction_holds_keeps_no_error_of_its_own():
    flown = tumbling()
    wheel, rotor, x = flown.ekf.wheels[0], flown.ekf.body.wheels[0], flown.x
    x[[wheel.momentum, wheel.coulomb]] = rotor.inertia * rotor.axis @ x[RATE], 0.2
    flown.ekf.state[: len(x)] = x
    advance_state(flown.ekf, np.zeros(3), DT)
    # It turns with the body.
    expected = np.zeros(len(x))
    expected[RATE] = rotor.inertia * rotor.axis
    assert whole_jacobian(flown)[wheel.momentum] == pytest.approx(expected, abs=1e-12)


def test_the_late_attitude_follows_the_attitude_of_a_latency_ago():
    flown, substeps = tumbling(), 15
    flown.x[RATE] = flown.ekf.state[RATE] = 0.01 * flown.x[RATE]
    transition = np.eye(len(flown.x))
    for _ in range(substeps):
        advance_state(flown.ekf, np.zeros(3), DT)
        transition = whole_jacobian(flown) @ transition
    seen = transition[ANGLE] - LATENCY_S * transition[RATE] + transition[three(flown.ekf.late_attitude)]

    def late(disturbance):
        x = np.r_[flown.x[:6], disturbance, flown.x[9:]]
        return dense_outcome(flown, x, substeps * DT - LATENCY_S)[ANGLE]

    true = differences(late, flown.x[DISTURBANCE], np.full(3, 1e-3))
    assert np.abs(seen[:, DISTURBANCE] - true).max() < 0.005 * np.abs(true).max()


def test_noise_enters_as_a_torque_would(stepped):
    aim_impulses(stepped.ekf, stepped.memory.bank, DT)
    true = differences(
        lambda torques: dense_outcome(stepped, stepped.x, extra_torques=torques),
        np.zeros(6),
        np.full(6, 1e-3),
    )
    for column, channel in enumerate([3, 4, 5, 0, 1, 2]):
        direction, ours = stepped.memory.bank.channels[channel].direction, np.zeros(len(stepped.x))
        ours[direction.states[: direction.count]] = direction.gains[: direction.count]
        for block in (ANGLE, RATE, [wheel.momentum for wheel in stepped.ekf.wheels[:3]]):
            impulse = true[block, column] / DT
            # An impulse from outside is taken along its axis, though products of inertia deflect it a little.
            assert np.abs(ours[block] - impulse).max() < 0.15 * np.abs(impulse).max() + 1e-5
        # What the body does now was not to be seen a latency ago.
        late = ours[ANGLE] - LATENCY_S * ours[RATE] + ours[three(stepped.ekf.late_attitude)]
        assert late == pytest.approx(np.zeros(3), abs=1e-12)


def fill_table(flown):
    """A covariance with every state correlated with every other, and signatures beside it."""
    random, size, table = np.random.default_rng(1), len(flown.x), flown.tables[0]
    root = 1e-2 * steps_for(flown.x)[:, None] * random.normal(size=(size, size))
    table[:size] = random.normal(size=(size, table.shape[1]))
    table[:size, :size] = root @ root.T
    return table[:size, :size].copy(), table[:size, size:].copy()


def assert_table(flown, covariance, signatures):
    size, sigmas = len(flown.x), np.sqrt(covariance.diagonal())
    assert (flown.tables[0][:size, :size] - covariance) / np.outer(sigmas, sigmas) == pytest.approx(
        0, abs=1e-6
    )
    assert np.abs(flown.tables[0][:size, size:] - signatures).max() < 1e-6 * np.abs(signatures).max()


def test_covariance_and_signatures_move_as_the_dense_products(stepped):
    (covariance, signatures), jacobian = fill_table(stepped), whole_jacobian(stepped)
    advance_table(stepped.ekf)
    assert_table(stepped, jacobian @ covariance @ jacobian.T, jacobian @ signatures)


def test_a_correction_is_the_textbook_update_with_sensitivities_from_differences():
    flown, random = tumbling(), np.random.default_rng(2)
    memory, (covariance, signatures) = flown.memory, fill_table(flown)
    correction, (tracker, sun) = memory.correction, memory.evidence.sightings[:2]
    sun.axes, sun.is_fresh, sun.bias_variance = Rotation.random(random_state=3).as_matrix(), True, 0.0

    def readings(x):
        return np.r_[flown.model.readings(x), sun.axes[:2] @ (x[ANGLE] - 0.3 * x[RATE])]

    sensitivity = differences(readings, flown.x, steps_for(flown.x))
    noises = (sensitivity @ covariance @ sensitivity.T).diagonal().copy()
    residuals = np.sqrt(noises) * random.normal(size=len(noises))
    owners = [(each, 0) for each in correction.tachometers[:3]]
    owners += [(each, axis) for each in (correction.gyro, correction.tracker) for axis in range(3)]
    for (instrument, axis), noise in zip(owners, noises, strict=False):
        instrument.is_used, instrument.noises[axis].variance, instrument.noises[axis].samples = True, noise, 1
    sun.noise_variances, sun.error = [*noises[-2:], 0], residuals[-2:] @ sun.axes[:2]
    tracker.error, read = residuals[6:9], readings(flown.x) + residuals
    # The tracker's noise is widened for the roughness of the late attitude's model.
    noises[6:9] += covariance.diagonal()[three(flown.ekf.late_attitude)] / 9
    measurement = Measurement.new(wheel_speed_rad_s=read[:3], gyro_rad_s=read[3:6])
    correct(flown.ekf, correction, memory.bank, memory.evidence, measurement, sun.kind)

    weights = np.linalg.inv(sensitivity @ covariance @ sensitivity.T + np.diag(noises))
    gain = covariance @ sensitivity.T @ weights
    remaining, count = np.eye(len(gain)) - gain @ sensitivity, memory.bank.hypothesis_count
    change = flown.ekf.state[: len(gain)] - flown.x
    assert (change - gain @ residuals) / np.sqrt(covariance.diagonal()) == pytest.approx(0, abs=1e-5)
    assert_table(flown, remaining @ covariance, remaining @ signatures)
    expected = sensitivity @ signatures[:, :count]
    assert memory.bank.score[:count] == pytest.approx(expected.T @ weights @ residuals, rel=1e-4)
    assert memory.bank.information[:count] == pytest.approx(
        (expected.T @ weights @ expected).diagonal(), rel=1e-5
    )
