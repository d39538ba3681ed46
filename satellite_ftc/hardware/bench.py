"""All the physical wheels of a hardware file: opening, arming, stopping and reporting."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from typing import Any, NamedTuple

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.core.interrupts import uninterrupted
from satellite_ftc.hardware.config import HardwareConfig, WheelConfig
from satellite_ftc.hardware.discovery import explain_silence
from satellite_ftc.hardware.driver import BoardError
from satellite_ftc.hardware.link import Link, LinkError, PortLostError
from satellite_ftc.hardware.plausibility import PLAUSIBLE_SCALE, doubts_about_scale
from satellite_ftc.hardware.port_thread import PortThread
from satellite_ftc.hardware.setpoints import clip
from satellite_ftc.hardware.wheel import Demand, State, Wheel
from satellite_ftc.scenario.section import RPM

LONGEST_POLL_S = 0.1
MAX_EVENTS = 1000
ARMING_TIMEOUT_S = 20.0
SEEK_TIME_CONSTANT_S = 0.4


class Event(NamedTuple):
    time: float
    wheel: int
    kind: str
    detail: str


class Bench:
    """Opens the ports and identifies the boards. Leaving its `with` block stops every wheel."""

    def __init__(self, config: HardwareConfig, step_s: float = LONGEST_POLL_S) -> None:
        self.config = config
        self.changed = threading.Condition()
        self.events: deque[Event] = deque(maxlen=MAX_EVENTS)
        self.period_s = step_s / math.ceil(step_s / LONGEST_POLL_S - 1e-9)
        with ExitStack() as on_failure:
            buses = [self._connect(port, wheels, on_failure) for port, wheels in config.by_port().items()]
            on_failure.pop_all()
        self.wheels = dict(sorted((wheel.config.wheel, wheel) for bus in buses for wheel in bus))
        self._threads = [PortThread(bus, config.link_timeout_s) for bus in buses]
        for thread in self._threads:
            thread.start()

    def __enter__(self) -> "Bench":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop the wheels and release the ports."""
        with uninterrupted():
            for wheel in self.wheels.values():
                wheel.disarm()
            for thread in self._threads:
                thread.closing = True
            self._wake()
            for thread in self._threads:
                thread.join(timeout=2.0)

    def request_arming(self) -> None:
        """Have every wheel armed that passes its checks, clearing what is latched."""
        for wheel in self.wheels.values():
            wheel.request_arming()
        self._wake()

    def arm(self) -> list[str]:
        """Request arming and wait for the outcome. Returns the refusals."""
        self.request_arming()
        with self.changed:
            self.changed.wait_for(lambda: not self.in_state(State.ARMING), ARMING_TIMEOUT_S)
            for wheel in self.in_state(State.ARMING):
                wheel.trip("arming_refused", "the driver did not finish")
            return self.refusals()

    def refusals(self) -> list[str]:
        """Why each wheel that is not armed is not."""
        unarmed = (wheel for wheel in self.wheels.values() if wheel.state is not State.ARMED)
        return [_about(wheel.config, wheel.reason or wheel.state.value) for wheel in unarmed]

    def arm_all(self) -> None:
        """Arm every wheel or none."""
        if refusals := self.arm():
            self.disarm()
            raise InputError("\n".join(refusals).replace("arming_refused:", "not armed:"))

    def disarm(self) -> None:
        for wheel in self.wheels.values():
            wheel.disarm()
        self._wake()

    def stop(self, kind: str, detail: str) -> None:
        """Stop every wheel, and latch the reason."""
        for wheel in self.wheels.values():
            wheel.trip(kind, detail)
        self._wake()

    def request(self, demands: Mapping[int, Demand]) -> None:
        """Give the armed wheels among these their next demand."""
        for number, demand in demands.items():
            self.wheels[number].request(demand)
        self._wake()

    def in_state(self, state: State) -> list[Wheel]:
        return [wheel for wheel in self.wheels.values() if wheel.state is state]

    def align(self, time_of_a_tick: float) -> None:
        """Shift the grid on which speeds are read."""
        with self.changed:
            for thread in self._threads:
                thread.next_tick = time_of_a_tick + self.period_s
        self._wake()

    def is_sampled(self, number: int, tick: float) -> bool:
        """Whether a wheel's speed has been read for this tick or a later one."""
        times = (thread.sampled_for.get(number, -math.inf) for thread in self._threads)
        return max(times) > tick - self.period_s / 2

    def speed_rad_s(self, number: int) -> float:
        with self.changed:
            return self.wheels[number].history.samples[-1].speed_rad_s

    def bring_to(self, speeds_rad_s: Mapping[int, float], cancelled: Callable[[], bool] = bool) -> None:
        """Drive armed wheels to these speeds. They hold them until the next demand; at rest they let go."""
        deadlines: dict[int, float] = {}
        pending = dict(speeds_rad_s)
        while pending and not cancelled():
            for number, target in list(pending.items()):
                wheel, config = self.wheels[number], self.wheels[number].config
                acceleration = config.max_torque_nm / config.inertia_kg_m2
                error = abs(target - self.speed_rad_s(number))
                if error <= 3 * config.noise_at(target) + 0.02 * acceleration:
                    self.request({number: _seek(wheel, target) if target else Demand()})
                    del pending[number]
                elif number not in deadlines:
                    self.request({number: _seek(wheel, target)})
                    deadlines[number] = time.monotonic() + 5.0 + 3 * error / acceleration
                elif time.monotonic() > deadlines[number]:
                    wheel.trip("not_following", f"{error / RPM:.0f} rpm from its target; run `probe --arm`")
                if wheel.state is not State.ARMED:
                    self.disarm()
                    raise RunError(_about(config, wheel.reason or "disarmed"))
            time.sleep(self.period_s / 2 if pending else 0.0)

    def events_after(self, moment: float) -> list[Event]:
        with self.changed:
            return [event for event in self.events if event.time > moment]

    def describe_wheels(self) -> list[dict[str, Any]]:
        """Link errors are counted by port, so wheels on one bus show the same."""
        with self.changed:
            return [
                {
                    "wheel": number,
                    "protocol": wheel.config.protocol,
                    "port": wheel.config.port,
                    "board": wheel.board,
                    "state": wheel.state.value,
                    "reason": wheel.reason,
                    "speed_rpm": round(self.speed_rad_s(number) / RPM, 2),
                    "temperature_c": wheel.temperature_c,
                    "round_trip_ms": wheel.round_trips.summary_ms(),
                    "link_errors": dict(wheel.link.errors),
                }
                for number, wheel in self.wheels.items()
            ]

    def cautions(self) -> list[str]:
        """What the boards' settings and the wheels' answers to their torques give reason to check."""
        found = []
        with self.changed:
            for number, wheel in self.wheels.items():
                (scale, sigma), texts = wheel.observer.surest_scale, list(wheel.driver.cautions)
                # A wheel that the guard has stopped has its cause already.
                is_known = sigma < 0.015 and wheel.state is not State.STOPPED
                if is_known and not PLAUSIBLE_SCALE[0] <= scale <= PLAUSIBLE_SCALE[1]:
                    doubts = doubts_about_scale(wheel.config, scale * wheel.config.torque_scale)
                    texts += [f"unless its motor has a fault, {doubt}" for doubt in doubts]
                found += [f"Wheel {number}: {text}" for text in texts]
        return found

    def _connect(self, port: str, configs: list[WheelConfig], on_failure: ExitStack) -> list[Wheel]:
        config = configs[0]
        try:
            link = Link(port, config.baud, config.driver.framer, self.config.reply_timeout_s)
            on_failure.callback(link.close)
            wheels = []
            for config in configs:
                wheels.append(Wheel(config, self.config, link, self.period_s, self.changed, self._record))
        except InputError as error:
            raise InputError(f"wheel {config.wheel}: {error}") from None
        except (BoardError, PortLostError) as error:
            raise InputError(_about(config, str(error))) from None
        except LinkError:
            link.close()
            raise InputError(_about(config, explain_silence(config, link.bytes_received > 0))) from None
        return wheels

    def _record(self, wheel: int, kind: str, detail: str) -> None:
        self.events.append(Event(time.monotonic(), wheel, kind, detail))

    def _wake(self) -> None:
        for thread in self._threads:
            thread.notify()


def stop_wheels(config: HardwareConfig) -> None:
    """Tell every wheel that can be reached to coast, without identifying it first."""
    for port, wheels in config.by_port().items():
        with suppress(InputError), closing(Link(port, wheels[0].baud, wheels[0].driver.framer, 0.05)) as link:
            for wheel in wheels:
                with suppress(Exception):
                    wheel.driver(link, wheel.driver_options).stop()


def _about(config: WheelConfig, text: str) -> str:
    return f"wheel {config.wheel} on {config.port}: {text}"


def _seek(wheel: Wheel, target_rad_s: float) -> Demand:
    config = wheel.config

    def torque_nm(speed_rad_s: float) -> float:
        # Speed mode cancels friction by itself.
        drag_nm = (
            config.friction_nm(target_rad_s) + wheel.observer.drag_nm if config.mode == "torque" else 0.0
        )
        gain = config.inertia_kg_m2 / SEEK_TIME_CONSTANT_S
        return clip(drag_nm + gain * (target_rad_s - speed_rad_s), 0.8 * config.max_torque_nm)

    return Demand(torque_nm)
