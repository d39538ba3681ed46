"""The equations of docs/diagnosis.md in plain NumPy and SciPy, sharing no code with the kernels."""

import itertools
from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from satellite_ftc.estimation.diagnosis.parameters import FADE_S

ANGLE, RATE, DISTURBANCE = slice(0, 3), slice(3, 6), slice(6, 9)


def three(first):
    return slice(first, first + 3)


class DenseModel:
    """`ekf` gives only the places of the states and the stated rotors. `commands` are (start, torques)."""

    def __init__(self, ekf, commands):
        def plain(record):
            return SimpleNamespace(**{name: record[name] for name in record.dtype.names})

        self.ekf, self.commands, self.frame_rate = plain(ekf), commands, np.array(ekf.body.frame_rate)
        self.wheels = [(plain(ekf.wheels[i]), plain(ekf.body.wheels[i])) for i in range(ekf.body.wheel_count)]

    def inertia(self, x):
        roots, (yz, zx, xy) = np.exp(0.5 * x[three(self.ekf.moments)]), x[three(self.ekf.products)]
        return np.outer(roots, roots) * np.array([[1, xy, zx], [xy, 1, yz], [zx, yz, 1]])

    def speed(self, x, index):
        wheel, rotor = self.wheels[index]
        return x[wheel.momentum] / rotor.inertia - rotor.axis @ x[RATE]

    def _slopes(self, _time_s, y, commands, extra_torques):
        x, q, slope = y[:-4], y[-4:], np.zeros(len(y))
        w, torque, momentum = x[RATE], x[DISTURBANCE] + extra_torques[-3:], self.inertia(x) @ x[RATE]
        for index, (wheel, _) in enumerate(self.wheels):
            speed = self.speed(x, index)
            on_body = x[wheel.effectiveness] * x[wheel.motor] + x[wheel.bias] + extra_torques[index]
            on_body += x[wheel.coulomb] * np.sign(speed) + x[wheel.viscous] * speed
            slope[wheel.momentum], slope[wheel.motor] = (
                -on_body,
                (commands[index] - x[wheel.motor]) / x[wheel.lag],
            )
            slope[wheel.bias], slope[wheel.drift] = x[wheel.drift], -x[wheel.drift] / FADE_S
            torque = torque + on_body * x[three(wheel.axis)]
            momentum = momentum + x[wheel.momentum] * x[three(wheel.axis)]
        slope[RATE] = np.linalg.solve(self.inertia(x), torque - np.cross(w, momentum))
        slope[DISTURBANCE] = x[three(self.ekf.drift)]
        relative = w - Rotation.from_quat(q).as_matrix().T @ self.frame_rate
        slope[-4:] = 0.5 * np.r_[q[3] * relative + np.cross(q[:3], relative), -q[:3] @ relative]
        return slope

    def advance(self, x, attitude, start_s, end_s, extra_torques=None):
        """The state and the attitude at the end. The state's first entries turn the attitude at the start."""
        extra = np.zeros(len(self.wheels) + 3) if extra_torques is None else extra_torques
        y = np.r_[x, (attitude * Rotation.from_rotvec(x[ANGLE])).as_quat()]
        delays = [x[wheel.delay] for wheel, _ in self.wheels]
        arrivals = [start + delay for start, _ in self.commands for delay in delays]
        edges = [start_s, *sorted(time for time in arrivals if start_s < time < end_s), end_s]
        for span in itertools.pairwise(edges):
            held = [
                [torques[index] for start, torques in self.commands if start + delay < np.mean(span)][-1]
                for index, delay in enumerate(delays)
            ]
            y = solve_ivp(
                self._slopes,
                span,
                y,
                args=(held, extra),
                rtol=1e-9,
                atol=1e-12,
                method="DOP853",
                first_step=span[1] - span[0],
            ).y[:, -1]
        return y[:-4], Rotation.from_quat(y[-4:])

    def readings(self, x):
        """The tachometers, the gyro, and the turn from the predicted attitude to a late one."""
        ekf = self.ekf
        gyro = (1 + x[three(ekf.gyro_scale)]) * x[RATE] + x[three(ekf.gyro_bias)]
        late = x[ANGLE] - ekf.latency_s * x[RATE] + x[three(ekf.late_attitude)]
        return np.r_[[self.speed(x, index) for index in range(len(self.wheels))], gyro, late]


def differences(function, x, steps):
    """The Jacobian by central differences."""
    return np.column_stack(
        [(function(x + step) - function(x - step)) / (2 * step.sum()) for step in np.diag(steps)]
    )
