"""A stage: one box of the loop, deterministic, with explicit state and no middleware."""

import ctypes
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar, cast

from satellite_ftc.core.errors import RunError
from satellite_ftc.kernels.kernel import IS_UNCOMPILED, Kernel, kernel
from satellite_ftc.kernels.parallel import compile_in_parallel
from satellite_ftc.kernels.records import Record, address_of
from satellite_ftc.kernels.types import Floats

OK = 0
# Every part is called with this many pointers. They travel in registers, so a part may take fewer.
MAX_ARGUMENTS = 6
_Entry = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * MAX_ARGUMENTS)

Output = TypeVar("Output", bound=Record)


@dataclass(frozen=True)
class Call:
    """A part bound to its records, as the compiled engine calls it."""

    address: int
    arguments: tuple[int, ...]
    # Gives the exception for a status other than OK.
    failure: Callable[[int], BaseException]
    entry: Callable[..., int]


def _python_call(step: Callable[[], object]) -> Call:
    raised: list[BaseException] = []

    def call(*_pointers: Any) -> int:
        try:
            step()
        except BaseException as error:  # It cannot cross compiled code; the host raises it again.
            raised.append(error)
            return 1
        return OK

    entry = _Entry(call)
    address = ctypes.cast(entry, ctypes.c_void_p).value or 0
    return Call(address, (0,) * MAX_ARGUMENTS, lambda _status: raised.pop(), entry)


@dataclass
class Part:
    """A kernel `step(memory, *inputs, output) -> status` and its memory."""

    step: Callable[..., int]
    memory: Record
    # The reason for each status other than OK.
    failures: Mapping[int, str] = field(default_factory=dict)
    tables: Sequence[Floats] = ()

    def compile(self) -> int:
        return cast(Kernel, self.step).address

    def bind(self, records: Sequence[Record]) -> Call:
        if IS_UNCOMPILED:
            step = cast(Kernel, self.step).uncompiled_on([self.memory, *records])
            return _python_call(lambda: self._check(step()))
        arguments = tuple(address_of(record) for record in (self.memory, *records))
        padded = arguments + (0,) * (MAX_ARGUMENTS - len(arguments))
        address = self.compile()
        return Call(address, padded, lambda status: RunError(self.failures[status]), _Entry(address))

    def _check(self, status: int) -> None:
        if status != OK:
            raise RunError(self.failures[status])


@dataclass
class PythonPart:
    """Plain Python, `step(*inputs, output)`, in place of a kernel. What it raises ends the run."""

    step: Callable[..., None]
    # Of a law: takes its scheme with the gains that hold from now on.
    retune: Callable[[Any], None] | None = None

    def compile(self) -> None:
        """Python needs no compiling."""

    def bind(self, records: Sequence[Record]) -> Call:
        return _python_call(lambda: self.step(*records))


class Stamp(Record):
    """How every signal begins."""

    time_ns: int


@kernel
def _copy_time(source: Stamp, target: Stamp) -> int:
    target.time_ns = source.time_ns
    return OK


class Idle:
    """For a stage that is switched off: it only keeps its output's time with its first input's."""

    def compile(self) -> int:
        return cast(Kernel, _copy_time).address

    def bind(self, records: Sequence[Record]) -> Call:
        return Part(_copy_time, records[0]).bind(records[-1:])


class Stage(Generic[Output]):
    """Runs its parts in order. They all get the same inputs and fill in the same output."""

    def __init__(self, output: Output, parts: Sequence[Part | PythonPart | Idle]) -> None:
        self.output = output
        self.parts = list(parts) or [Idle()]
        self._inputs: tuple[Record, ...] = ()
        self._calls: list[Call] = []

    @property
    def memory(self) -> Any:
        """The memory of the first part."""
        return cast(Part, self.parts[0]).memory

    def compile(self) -> None:
        """Compile now, or load from the cache, so that the first step is not slow."""
        for part in self.parts:
            part.compile()

    def append(self, part: Part) -> None:
        """From the next `step` on. Calls that `bind` has given out do not get it."""
        self.parts.append(part)
        self._inputs = ()

    def bind(self, inputs: Sequence[Record]) -> list[Call]:
        return [part.bind([*inputs, self.output]) for part in self.parts]

    def step(self, *inputs: Record) -> Output:
        """Advance to the inputs' time. The result is `output`, which the next step overwrites.

        Reusing the same input records from step to step is much faster than making new ones.
        """
        if list(map(id, inputs)) != list(map(id, self._inputs)):
            self._inputs, self._calls = inputs, self.bind(inputs)
        for call in self._calls:
            if status := call.entry(*call.arguments):
                raise call.failure(status)
        return self.output


def compile_stages(stages: Iterable[Stage[Any]]) -> None:
    """Like `compile` on each, but on several processors."""
    parts = [part for stage in stages for part in stage.parts]
    compile_in_parallel([cast(Kernel, part.step) for part in parts if isinstance(part, Part)])
    for part in parts:
        part.compile()
