"""The fault reconstructor's node, which also reports the health of wheels and loop on /diagnostics."""

from typing import cast

from diagnostic_msgs.msg import DiagnosticStatus

from satellite_ftc.core.signals import FaultEstimate, Health
from satellite_ftc.ros.nodes.flight_node import diagnostic
from satellite_ftc.ros.nodes.stage_node import StageNode
from satellite_ftc.sim.alarms import describe_health

_WHEEL_FIELDS = ("effectiveness", "effectiveness_sigma", "bias_nm", "bias_sigma_nm", "wheel_speed_rad_s")


def health_diagnostics(estimate: FaultEstimate, wheel_count: int) -> list[DiagnosticStatus]:
    if not estimate.valid:
        return []
    ok, warn, error = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR
    report = []
    for index, health in enumerate(estimate.health[:wheel_count].tolist()):
        level = error if health & (Health.DEAD | Health.UNAVAILABLE) else warn if health else ok
        values = {field: f"{getattr(estimate, field)[index]:.6g}" for field in _WHEEL_FIELDS}
        report.append(diagnostic(f"wheel {index + 1}", level, describe_health(health), values))
    control = (error, "the working wheels do not span three axes") if estimate.underactuated else (ok, "held")
    rates = (
        (warn, "the rate observer contradicts the diagnosis") if estimate.rate_disagrees else (ok, "agree")
    )
    return [*report, diagnostic("three-axis control", *control, {}), diagnostic("rate estimates", *rates, {})]


class ReconstructorNode(StageNode):
    _reported: tuple[bytes, bool, bool] | None = None

    @property
    def _estimate(self) -> FaultEstimate:
        return cast(FaultEstimate, self.signals["fault_estimate"])

    def step(self, time_ns: int, inputs: dict[str, bytes]) -> None:
        super().step(time_ns, inputs)
        estimate = self._estimate
        state = (estimate.health.tobytes(), estimate.underactuated, estimate.rate_disagrees)
        if state != self._reported:
            self._reported = state
            self.publish_diagnostics()

    def diagnose(self) -> list[DiagnosticStatus]:
        return [*super().diagnose(), *health_diagnostics(self._estimate, len(self.scenario.wheels))]
