"""A control law in plain Python: derive from `Controller`, and it runs wherever the built-in laws do."""

import copy
import functools
import re
import typing
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, create_model

from satellite_ftc.control.laws.tracking import RateScheme, Tracking, track
from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part, PythonPart
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Floats
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.plugins import describe_failure
from satellite_ftc.scenario.schemes import BUILT_IN_SCHEMES, register_scheme, validate_scheme
from satellite_ftc.scenario.spacecraft import inertia_matrix, wheel_axes


@dataclass(frozen=True)
class Satellite:
    """The nominal model, as a `Controller` finds it in `self.satellite`."""

    #: The control step.
    step_s: float
    #: The 3 x 3 inertia matrix, which includes the locked wheels.
    inertia_kg_m2: Floats
    #: The unit spin axes in the body frame, with a row for each wheel.
    wheel_axes: Floats
    #: Each wheel's torque limit.
    max_torque_nm: Floats

    @functools.cached_property
    def _pseudoinverse(self) -> Floats:
        return np.asarray(np.linalg.pinv(self.wheel_axes.T), np.float64)

    def allocate(self, torque_nm: ArrayLike) -> Floats:
        """Return the least-norm wheel torques that give this body torque, if every wheel is healthy."""
        return self._pseudoinverse @ np.asarray(torque_nm, np.float64)


@dataclass(frozen=True)
class State:
    """What the flight software knows in one step, which is never the true state.

    Quaternions are scalar first, and vectors are in body axes. The arrays are copies, so they may be kept.
    """

    #: The time of this step.
    time_s: float
    #: The attitude quaternion, relative to the reference frame.
    attitude: Floats
    #: The body rate, relative to the reference frame.
    rate_rad_s: Floats
    #: The attitude quaternion relative to the target, the short way round.
    attitude_error: Floats
    #: The body rate, relative to the target.
    rate_error_rad_s: Floats
    #: The angular acceleration that would keep the rate error constant.
    feedforward_rad_s2: Floats
    #: Each wheel's speed, from its tachometer.
    wheel_speed_rad_s: Floats
    #: The momentum of all the wheels as one vector, from those speeds.
    wheel_momentum_nm_s: Floats
    #: The commands that were held over the last step.
    applied_nm: Floats
    #: Each wheel's effectiveness from the diagnosis, or 1 without it.
    effectiveness: Floats
    #: Each wheel's bias from the diagnosis, or 0 without it.
    bias_nm: Floats
    #: The torque of faults and disturbance together from the fault reconstructor, or 0 without it.
    lumped_torque_nm: Floats


class Controller:
    """The base class of a control law in plain Python. Each run gets a new instance.

    An annotated class attribute with a default is a setting, under `scheme` in a scenario. It may be a
    number, a text, or a list or tuple of them, and is checked against its type.
    """

    #: The scheme's name. By default it is the class's name in snake case.
    name: ClassVar[str] = ""
    #: A control rate below this gives a warning.
    least_rate_hz: ClassVar[float] = 0.0
    #: The nominal model, as a `Satellite`.
    satellite: Satellite

    def start(self) -> None:
        """Called once before the first step, with the settings and `satellite` in place."""

    def gains_changed(self) -> None:
        """Called when settings have changed in flight. Work out again whatever `start` derived from them."""

    def step(self, state: State) -> ArrayLike:
        """Return each wheel's torque on the body in N m, which is then clipped to its limit.

        It is called with a `State` in every step, once the attitude and the rate are known.
        """
        raise NotImplementedError("a controller needs a method step(self, state)")

    @classmethod
    def register(cls) -> str:
        """Let scenarios in this process name the controller, as in a notebook. Returns that name."""
        scheme = cls.as_scheme()
        name: str = scheme.model_fields["name"].default
        register_scheme(name, scheme)
        return name

    @classmethod
    def as_scheme(cls, name: str = "") -> type["UserScheme"]:
        snake_case = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()
        return _scheme_of(typing.cast(Any, cls), name or cls.name or snake_case)


class UserScheme(RateScheme):
    controller: ClassVar[type[Controller]]

    def __reduce__(self) -> tuple[Any, ...]:
        # The class is made at run time, so another process has to find it by name.
        return validate_scheme, (self.model_dump(),)

    def least_rate_hz(self, onboard: Onboard) -> float:
        return self.controller.least_rate_hz

    def build(self, onboard: Onboard) -> list[Part | PythonPart]:
        satellite = Satellite(
            step_s=onboard.step_s,
            inertia_kg_m2=inertia_matrix(onboard.inertia_kg_m2),
            wheel_axes=wheel_axes(onboard.wheels),
            max_torque_nm=np.array([wheel.max_torque_nm for wheel in onboard.wheels]),
        )
        view = View.new(state=self.tracking(onboard))
        pilot = _Pilot(self, satellite, view)
        return [Part(step_view, view), PythonPart(pilot.step, pilot.retune)]


@functools.cache
def _scheme_of(controller: type[Controller], name: str) -> type[UserScheme]:
    where = f"controller {controller.__name__}"
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][\w.-]*", name):
        raise InputError(f"{where}: its name {name!r} must be one word, such as my_pid")
    if name in BUILT_IN_SCHEMES:
        raise InputError(f'{where}: {name} is a built-in scheme; give the class another with name = "..."')
    try:
        settings: dict[str, Any] = {
            key: (hint, getattr(controller, key))
            for key, hint in typing.get_type_hints(controller, include_extras=True).items()
            if hasattr(controller, key) and not (hasattr(Controller, key) or key.startswith("_"))
            if typing.get_origin(hint) is not ClassVar
        }
        if taken := [key for key in settings if key == "controller" or hasattr(UserScheme, key)]:
            raise ValueError(f"a setting cannot be called {taken[0]}")
        scheme = create_model(
            controller.__name__,
            __base__=UserScheme,
            __doc__=controller.__doc__,
            name=(str, Field(default=name, description="The control law.")),
            **settings,
        )
    except (NameError, TypeError, ValueError, RuntimeError) as error:
        cause = str(error).splitlines()[0].split(". Set `")[0]
        raise InputError(f"{where}: settings are numbers, text or lists of them: {cause}") from error
    scheme.controller = controller
    return scheme


class View(Record):
    state: Tracking
    known: bool


@kernel
def step_view(
    view: View,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    diagnosed: FaultEstimate,
    command: Command,
) -> int:
    view.known = track(view.state, measurement, filtered, observed, diagnosed, command)
    return OK


class _Pilot:
    """Calls the user's code, and keeps what it returns or raises from harming the wheels or the host."""

    def __init__(self, scheme: UserScheme, satellite: Satellite, view: View) -> None:
        self._scheme, self._satellite, self._view = scheme, satellite, view
        self._tracking = view.state
        self._limits = satellite.max_torque_nm.copy()

    @functools.cached_property
    def _controller(self) -> Controller:
        # Made at the first step: hosts also build stages that never fly, only to compile them.
        controller = self._scheme.controller()
        vars(controller).update(copy.deepcopy({key: value for key, value in self._scheme if key != "name"}))
        controller.satellite = self._satellite
        controller.start()
        return controller

    def retune(self, scheme: UserScheme) -> None:
        changed = {key: value for key, value in scheme if value != getattr(self._scheme, key)}
        self._scheme = scheme
        if "_controller" in vars(self):
            vars(self._controller).update(copy.deepcopy(changed))
            try:
                self._controller.gains_changed()
            except (Exception, SystemExit) as error:
                raise RunError(
                    f"the controller {scheme.name} failed with {describe_failure(error)}"
                ) from error

    def _state(self, measurement: Measurement, diagnosed: FaultEstimate) -> State:
        tracking, count = self._tracking, len(self._limits)
        return State(
            time_s=float(measurement.time_ns / NS_PER_S),
            attitude=tracking.attitude.copy(),
            rate_rad_s=tracking.rate.copy(),
            attitude_error=tracking.error.copy(),
            rate_error_rad_s=tracking.rate_error.copy(),
            feedforward_rad_s2=tracking.feedforward.copy(),
            wheel_speed_rad_s=measurement.wheel_speed_rad_s[:count].copy(),
            wheel_momentum_nm_s=tracking.stored.copy(),
            applied_nm=measurement.applied_nm[:count].copy(),
            effectiveness=diagnosed.effectiveness[:count].copy(),
            bias_nm=diagnosed.bias_nm[:count].copy(),
            lumped_torque_nm=diagnosed.lumped_torque_nm.copy(),
        )

    def step(
        self,
        measurement: Measurement,
        _filtered: AttitudeEstimate,
        _observed: RateEstimate,
        diagnosed: FaultEstimate,
        command: Command,
    ) -> None:
        if not self._view.known:
            return
        limits, who = self._limits, f"the controller {self._scheme.name}"
        try:
            returned = self._controller.step(self._state(measurement, diagnosed))
            torques = np.asarray(returned, np.float64)
        except (Exception, SystemExit) as error:
            raise RunError(f"{who} failed with {describe_failure(error)}") from error
        if torques.shape != limits.shape or not np.isfinite(torques).all():
            raise RunError(
                f"{who} returned {repr(returned)[:200]}, not a finite torque for each of the {len(limits)} "
                "wheels. satellite.allocate() makes those from a body torque."
            )
        command.wheel_torque_nm[: len(limits)] = torques.clip(-limits, limits)
