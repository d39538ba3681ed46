"""The wheel bridge's hardware back end: a command goes in, and at the end of its step the feedback comes out.

Step k lasts from tick k to tick k + 1 of the wall clock. Its command reaches the boards some milliseconds
into it, so the feedback echoes the mean command really held, and not the one asked for.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from satellite_ftc.core.errors import RunError
from satellite_ftc.core.signals import Command, WheelFeedback
from satellite_ftc.hardware.bench import Bench
from satellite_ftc.hardware.history import Sample
from satellite_ftc.hardware.latency import Latencies
from satellite_ftc.hardware.setpoints import clip
from satellite_ftc.hardware.wheel import Demand, State, Wheel
from satellite_ftc.kernels.types import NS_PER_S, Floats
from satellite_ftc.plant.simulated_bridge import build_simulated_bridge
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import RPM

SHORTEST_COMMAND_TIMEOUT_S = 0.25
COMMAND_SLACK_S = 0.15
# A hiccup of this computer lets the wheels go, but need not end the experiment.
TIMEOUTS_TO_LATCH = 3
# The first message on a topic can be seconds late, while the middleware finishes connecting.
FIRST_LATCH_S = 10.0
LONGEST_WAIT_FOR_SPEED_S = 0.07
TIMING_SIGMA_S = 0.002
# Cogging, as a share of the torque limit; the cogs in a turn; and how long a creeping rotor stays on one.
TYPICAL_COGGING, FEWEST_COGS, COGGING_LASTS_S = 0.01, 24, 1.0
_REPORTED = ("applied_nm", "applied_sigma_nm", "available", "real", "speed_rad_s", "speed_valid")


class ImposedFaults(NamedTuple):
    """What the scenario does to each wheel during a step."""

    effectiveness: Floats
    bias_nm: Floats
    friction_nm: Floats


@dataclass
class _Account:
    """What was last reported of one wheel."""

    speed: Sample
    command_nm: float = 0.0
    driven: bool = False
    checked_from: float = -math.inf
    """The start of the last step that ended with a reading."""


class HardwareBridge:
    """Wheels that the bench lacks pass through to the plant, as in simulation."""

    def __init__(self, scenario: Scenario, bench: Bench) -> None:
        self.bench = bench
        self._scenario = scenario
        self._step_s = scenario.step_ns / NS_PER_S
        self._timeout_s = bench.config.command_timeout_s or max(
            SHORTEST_COMMAND_TIMEOUT_S, self._step_s + COMMAND_SLACK_S
        )
        self._latch_s = TIMEOUTS_TO_LATCH * self._timeout_s
        self._limits = build_simulated_bridge(scenario)
        self._limits.compile()
        self._accounts: dict[int, _Account] = {}
        self._epoch = self._commanded_at = math.inf
        self._last_time_ns = -1
        self._latencies = Latencies()
        self._steps = self._missed = 0
        self._slipped_s = 0.0

    @property
    def initial_speeds_rad_s(self) -> dict[int, float]:
        return {
            number: self._scenario.wheels[number - 1].initial_speed_rpm * RPM for number in self.bench.wheels
        }

    def step(self, command: Command, faults: ImposedFaults) -> WheelFeedback:
        """Apply a command, with these faults imposed on it, and return when its step is over."""
        try:
            if command.time_ns <= self._last_time_ns:
                raise RunError(f"a stale wheel command came, for t = {command.time_ns / NS_PER_S:g} s")
            feedback = self._limits.step(command)
        except RunError as error:
            self.bench.stop("bad_command", str(error))
            raise
        self._last_time_ns, now = int(command.time_ns), time.monotonic()
        due, start = self._start_of_step(self._last_time_ns / NS_PER_S, now)
        end = start + self._step_s
        latches = now + (self._latch_s if self._steps else max(self._latch_s, FIRST_LATCH_S))
        demands, applied_nm = {}, feedback.applied_nm
        # After a short hold-up, the steps that are already over are reported as they went, to catch up.
        for number in self.bench.wheels if now < end else ():
            applied = float(applied_nm[number - 1])
            torque = self._with_faults(number, applied, faults)
            demand = Demand(torque, applied, end, now + self._timeout_s, latches)
            # The command that restarts the clock is an old one.
            demands[number] = demand if start == due else Demand(expires=latches)
            self._commanded_at = now
        self.bench.request(demands)
        self._wait_for_speeds(end)
        with self.bench.changed:
            # Each access by name costs as much as filling in a wheel.
            fields = {name: cast(Any, feedback)[name] for name in _REPORTED}
            fresh = [self._report(wheel, fields, start, end) for wheel in self.bench.wheels.values()]
            self._keep_time(demands, due, now, all(fresh))
        return feedback

    def summary(self) -> dict[str, Any]:
        """The run's `hardware` section."""
        with self.bench.changed:
            return {
                "mode": "air_bearing" if self.bench.config.air_bearing else "bench",
                "steps": self._steps,
                "missed_deadlines": self._missed,
                "missed_deadlines_pct": 100.0 * self._missed / max(self._steps, 1),
                "slipped_s": round(self._slipped_s, 3),
                "loop_latency_ms": self._latencies.summary_ms(),
                "wheels": self.bench.describe_wheels(),
                "events": [
                    {
                        "time_s": round(max(at - self._epoch, 0.0), 3),
                        "wheel": wheel,
                        "kind": kind,
                        "detail": detail,
                    }
                    for at, wheel, kind, detail in self.bench.events
                ],
            }

    def _with_faults(self, number: int, command_nm: float, faults: ImposedFaults) -> Callable[[float], float]:
        """The torque on the rotor, by its speed. The command is the torque on the body."""
        effectiveness, bias_nm, friction_nm = (float(each[number - 1]) for each in faults)
        drive_nm = -(effectiveness * command_nm + bias_nm)
        # Imposed friction brings the rotor to rest over a few steps, or it would chatter there.
        damping = self.bench.wheels[number].config.inertia_kg_m2 / (3 * self.bench.period_s)
        return lambda speed_rad_s: drive_nm - clip(drive_nm + damping * speed_rad_s, friction_nm)

    def _start_of_step(self, time_s: float, now: float) -> tuple[float, float]:
        """When the step was due, and when it starts. The first command starts the clock.

        Once the wheels have been let go the clock restarts, as catching up would keep them waiting longer.
        """
        due = self._epoch + self._slipped_s + time_s
        if not self._accounts:
            self._epoch, due = now - time_s, now
            self._accounts = {
                number: _Account(Sample(now, speed)) for number, speed in self.initial_speeds_rad_s.items()
            }
        elif now > due + self._step_s and now > self._commanded_at + self._timeout_s:
            self._slipped_s += now - due
        else:
            return due, due
        self.bench.align(now)
        return due, now

    def _wait_for_speeds(self, tick: float) -> None:
        bench = self.bench
        if (remaining_s := tick - time.monotonic()) > 0:
            time.sleep(remaining_s)
        with bench.changed:
            bench.changed.wait_for(
                lambda: all(bench.is_sampled(n, tick) for n, wheel in bench.wheels.items() if wheel.linked),
                tick + min(0.6 * self._step_s, LONGEST_WAIT_FOR_SPEED_S) - time.monotonic(),
            )

    def _report(self, wheel: Wheel, fields: dict[str, Any], start: float, end: float) -> bool:
        """Fill in one wheel. False if a reading was due and did not come."""
        number, history = wheel.config.wheel, wheel.history
        account, index = self._accounts[number], number - 1
        command_nm = history.impulses(start, end)[0] / self._step_s
        speed = Sample(end, history.speed_at(end))
        is_near = abs(history.nearest(end).time - end) < self._step_s + wheel.reading_age_s
        fresh = self.bench.is_sampled(number, end) and is_near
        # A wheel that was let go has lost its imposed faults too, which says nothing about its health.
        let_go = self._steps > 0 and any(hold.coasting for hold in history.in_force(start, end))
        driven = wheel.state is State.ARMED and not let_go
        report = _Account(speed, command_nm, driven, start if fresh else account.checked_from)
        doubt_nm = math.hypot(self._doubt_nm(wheel, account, report, fresh), self._cogging_nm(wheel, speed))
        for name, value in zip(_REPORTED, (command_nm, doubt_nm, driven, 1, speed.speed_rad_s, fresh)):
            fields[name][index] = value
        self._accounts[number] = report
        return fresh or not wheel.linked

    def _doubt_nm(self, wheel: Wheel, before: _Account, now: _Account, fresh: bool) -> float:
        """How far the link, and not the wheel, may have made the torque differ from the echo."""
        config, history, step_s, end = wheel.config, wheel.history, self._step_s, now.speed.time
        doubt_nm = abs(now.command_nm - before.command_nm) * TIMING_SIGMA_S / step_s
        if wheel.limited_until > end - step_s or not fresh:
            doubt_nm += abs(now.command_nm)
        if before.driven and now.driven and wheel.doubted_at <= before.checked_from:
            return doubt_nm
        surprise_rad_s = now.speed.speed_rad_s - history.carry(before.speed, end)
        surprise_nm = abs(surprise_rad_s) * config.inertia_kg_m2 / step_s
        if not (before.driven and now.driven):
            return doubt_nm + surprise_nm
        # At worst the board held the opposite of its largest setpoint all the while.
        holds = history.in_force(before.checked_from - step_s, math.inf)
        peak_nm = config.dead_band_nm + max(abs(hold.motor_nm) for hold in holds)
        return doubt_nm + min(surprise_nm, 2 * peak_nm * min(end - before.checked_from, 10.0) / step_s)

    def _cogging_nm(self, wheel: Wheel, speed: Sample) -> float:
        """A turning rotor averages cogging out. One too slow to climb a cog feels a lasting torque."""
        config = wheel.config
        peak_nm = TYPICAL_COGGING * config.max_torque_nm if config.cogging_nm is None else config.cogging_nm
        escape_rad_s = math.sqrt(4 * peak_nm / (FEWEST_COGS * config.inertia_kg_m2))
        if abs(speed.speed_rad_s) > escape_rad_s + 3 * config.speed_sigma_rad_s:
            return 0.0
        return peak_nm * math.sqrt(max(COGGING_LASTS_S / self._step_s, 1.0))

    def _keep_time(self, demands: dict[int, Demand], start: float, arrival: float, sampled: bool) -> None:
        """A step meets its deadline if its command reached every armed board and its speeds came back."""
        sent_at = arrival
        for wheel in self.bench.in_state(State.ARMED):
            demand = demands.get(wheel.config.wheel)
            if wheel.demand is demand:
                sent_at = max(sent_at, wheel.sent_at if wheel.sent is demand else time.monotonic())
            if sent_at >= start + self._step_s:
                wheel.doubted_at = time.monotonic()
        self._latencies.add(sent_at - start)
        self._steps += 1
        self._missed += sent_at >= start + self._step_s or not sampled
