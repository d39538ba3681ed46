"""The fault reconstructor's node, which also reports the health of wheels and loop on /diagnostics."""

from typing import Any, cast

from diagnostic_msgs.msg import DiagnosticStatus

from satellite_ftc.core.signals import FaultEstimate, Health
from satellite_ftc.kernels.records import bytes_of
from satellite_ftc.recording.byte_map import span_reader
from satellite_ftc.ros.nodes.flight_node import diagnostic
from satellite_ftc.ros.nodes.stage_node import StageNode
from satellite_ftc.sim.alarms import describe_health
from satellite_ftc.sim.findings import MISFITS, describe_sensor

_WHEEL_FIELDS = ("effectiveness", "effectiveness_sigma", "bias_nm", "bias_sigma_nm", "wheel_speed_rad_s")
# A change of any of these is reported at once.
_STATE_FIELDS = (
    "health",
    "underactuated",
    "rate_disagrees",
    "tracker_health",
    "gyro_health",
    "tachometer_health",
    "misfit",
)
_LAYOUT: Any = FaultEstimate.dtype.fields
_read_state = span_reader(sorted((_LAYOUT[name][1], _LAYOUT[name][0].itemsize) for name in _STATE_FIELDS))


def health_diagnostics(estimate: FaultEstimate, wheel_count: int) -> list[DiagnosticStatus]:
    if not estimate.valid:
        return []
    ok, warn, error = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
    report = []
    for index, health in enumerate(estimate.health[:wheel_count].tolist()):
        withheld = bool(estimate.withheld[index])
        level = error if health & (Health.DEAD | Health.UNAVAILABLE) else warn if health or withheld else ok
        values = {field: f"{getattr(estimate, field)[index]:.6g}" for field in _WHEEL_FIELDS}
        report.append(diagnostic(f"wheel {index + 1}", level, describe_health(health, withheld), values))
    control = (error, "the working wheels do not span three axes") if estimate.underactuated else (ok, "held")
    rates = (
        (warn, "the rate observer contradicts the diagnosis") if estimate.rate_disagrees else (ok, "agree")
    )
    healths = {"star_tracker": estimate.tracker_health, "gyro": estimate.gyro_health}
    healths |= {f"tachometer_{index + 1}": estimate.tachometer_health[index] for index in range(wheel_count)}
    faulty = "; ".join(describe_sensor(sensor, health) for sensor, health in healths.items() if health)
    misfits = "; ".join(words for misfit, (_, words) in MISFITS.items() if estimate.misfit & misfit)
    return [
        *report,
        diagnostic("three-axis control", *control, {}),
        diagnostic("rate estimates", *rates, {}),
        diagnostic("sensors", warn if faulty else ok, faulty or "sound", {}),
        diagnostic("model", warn if misfits else ok, misfits or "fits", {"resets": str(estimate.resets)}),
    ]


class ReconstructorNode(StageNode):
    _reported: tuple[object, ...] | None = None

    def _build_stages(self) -> None:
        super()._build_stages()
        self._memory = bytes_of(self._estimate).data

    @property
    def _estimate(self) -> FaultEstimate:
        return cast(FaultEstimate, self.signals["fault_estimate"])

    def step(self, time_ns: int, inputs: dict[str, bytes]) -> None:
        super().step(time_ns, inputs)
        if (state := _read_state(self._memory)) != self._reported:
            self._reported = state
            self.publish_diagnostics()

    def diagnose(self) -> list[DiagnosticStatus]:
        return [*super().diagnose(), *health_diagnostics(self._estimate, len(self.scenario.wheels))]
