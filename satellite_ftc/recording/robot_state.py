"""The standard messages of each step: the poses, `joint_states` and /tf."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.attitude.quaternions import IDENTITY
from satellite_ftc.core.signals import Measurement
from satellite_ftc.kernels.types import NS_PER_S, Floats, Integers
from satellite_ftc.recording.frames import Frames
from satellite_ftc.recording.shape import shape_of
from satellite_ftc.recording.topics import JOINT_STATES, TF, TF_TYPE, VIEWS
from satellite_ftc.recording.wire import REFERENCE_FRAME, Bytes, Layout
from satellite_ftc.scenario.schema import Scenario

#: The signals that it reads, if a run has them.
SHOWN_SIGNALS = ("truth", "measurement", "attitude_estimate", "command")
# The attitude frames, each with the signal and field that turn it.
_ESTIMATE, _TARGET = ("attitude_estimate", "attitude"), ("command", "reference_attitude")


class RotorAngles:
    """The plant has no rotor angles, so they are the speeds' integral by the trapezoidal rule, from 0."""

    def __init__(self, wheel_count: int) -> None:
        self._angles = np.zeros((1, wheel_count))
        self._last: tuple[Integers, Floats] | None = None

    def advance(self, times_ns: Integers, speeds_rad_s: Floats) -> Floats:
        speeds = np.nan_to_num(speeds_rad_s, posinf=0.0, neginf=0.0)
        last_ns, last_speeds = self._last or (times_ns[:1], speeds[:1])
        steps_s = np.diff(times_ns, prepend=last_ns)[:, None] / NS_PER_S
        turned = 0.5 * steps_s * (speeds + np.vstack([last_speeds, speeds[:-1]]))
        angles: Floats = np.cumsum(np.vstack([self._angles, turned]), axis=0)[1:]
        self._angles, self._last = angles[-1:], (times_ns[-1:], speeds[-1:])
        return angles


class RobotState:
    """Give it every step in order. Without truth, as on an air bearing, the body is where it is estimated."""

    def __init__(self, scenario: Scenario, frames: Frames, signals: Collection[str]) -> None:
        self._count, self._shape = len(scenario.wheels), shape_of(scenario)
        self._rotors = RotorAngles(self._count)
        self._views = [(view, view.layout(self._count, frames)) for view in VIEWS if view.signal in signals]
        has_truth = "truth" in signals
        self._speeds_from = "truth" if has_truth else "measurement"
        is_estimated = _ESTIMATE[0] in signals and scenario.estimation.attitude_filter is not None
        unknown_body = _ESTIMATE if is_estimated else ("measurement", "attitude")
        self._attitudes = {frames.body: ("truth", "attitude") if has_truth else unknown_body}
        self._attitudes |= {frames.estimate: _ESTIMATE} if is_estimated else {}
        self._attitudes |= {frames.target: _TARGET} if _TARGET[0] in signals else {}
        self._tf = self._lay_out_tf(frames)
        #: The type of each topic.
        self.topics = {view.topic: view.type for view, _ in self._views} | {TF: TF_TYPE}

    def messages(
        self, signals: Mapping[str, NDArray[Any]], topics: Collection[str]
    ) -> Iterator[tuple[str, Bytes]]:
        """A row of bytes a step, for each of these topics."""
        rows = signals[self._speeds_from]
        angles = self._rotors.advance(rows["time_ns"], rows["wheel_speed_rad_s"][:, : self._count])
        for view, layout in self._views:
            if view.topic in topics:
                positions = angles if view.topic == JOINT_STATES else None
                yield view.topic, layout.encode_rows(signals[view.signal], positions)
        if TF in topics:
            yield TF, self._tf.encode_rows(signals["measurement"], self._rotations(signals, angles))

    def _lay_out_tf(self, frames: Frames) -> Layout:
        links = [(REFERENCE_FRAME, child, np.zeros(3)) for child in self._attitudes]
        centres = enumerate(self._shape.wheel_centres_m, start=1)
        links += [(frames.body, frames.wheel(number), centre) for number, centre in centres]
        layout = Layout(Measurement.dtype, stamped=False)
        layout.count(len(links))
        for parent, child, translation in links:
            layout.stamp()
            layout.text(parent)
            layout.text(child)
            layout.constants(translation)
            layout.blanks(4)
        return layout

    def _rotations(self, signals: Mapping[str, NDArray[Any]], angles: Floats) -> Floats:
        """Side by side, each with its scalar last."""
        attitudes = np.stack([signals[signal][field] for signal, field in self._attitudes.values()], axis=1)
        # tf2 rejects all but unit quaternions, and a node of the user's may leave one at zero.
        with np.errstate(all="ignore"):
            norms = np.sqrt(np.einsum("ijk,ijk->ij", attitudes, attitudes))[..., None]
            attitudes = np.where(np.abs(norms - 1.0) < 1e-9, attitudes, attitudes / norms)
        attitudes[~np.isfinite(attitudes).all(axis=2)] = IDENTITY
        half = 0.5 * angles[..., None]
        spins = np.concatenate([np.sin(half) * self._shape.wheel_axes, np.cos(half)], axis=2)
        return np.hstack([attitudes[..., [1, 2, 3, 0]], spins]).reshape(len(angles), -1)
