"""Calls the stages step after step without returning to Python."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from satellite_ftc.core.errors import RunError
from satellite_ftc.core.stage import OK, Call
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.pointers import call_address, read_word
from satellite_ftc.kernels.records import WORD_BYTES, Record, address_of
from satellite_ftc.kernels.types import NS_PER_S, Array1, Array2, Buffer, Integers

CallTable = Annotated[Integers, Buffer(2)]
Addresses = Annotated[Integers, Buffer(1)]


def call_table(calls: Sequence[Call]) -> Integers:
    return np.array([(call.address, *call.arguments) for call in calls])


def word_addresses(record: Record) -> Integers:
    return address_of(record) + np.arange(0, record.dtype.itemsize, WORD_BYTES)


def failure_at(call: Call, status: int, time_ns: int) -> BaseException:
    error = call.failure(status)
    if not isinstance(error, RunError):
        return error
    timed = RunError(f"at t = {time_ns / NS_PER_S:g} s, {error}")
    timed.__cause__ = error
    return timed


@kernel
def _take_step(calls: CallTable, sources: Addresses, row: Array1) -> tuple[int, int]:
    """Fill the row from these addresses, or return the call that failed with its status."""
    for k in range(len(calls)):
        call = calls[k]
        status = call_address(call[0], (call[1], call[2], call[3], call[4], call[5], call[6]))
        if status != OK:
            return k, status
    for column in range(len(sources)):
        row[column] = read_word(sources[column])
    return 0, OK


@kernel
def run_steps(calls: CallTable, sources: Addresses, rows: Array2) -> tuple[int, int, int]:
    """Fill a row per step. Returns the steps done, and the call that failed with its status."""
    for step in range(len(rows)):
        call, status = _take_step(calls, sources, rows[step])
        if status != OK:
            return step, call, status
    return len(rows), 0, OK


@kernel
def run_recorded_steps(
    calls: CallTable, sources: Addresses, rows: Array2, recorded: Array2, signal: Array1
) -> tuple[int, int, int]:
    """Like `run_steps`, but before each step the signal gets the words of its recorded row."""
    for step in range(len(rows)):
        for word in range(len(signal)):
            signal[word] = recorded[step, word]
        call, status = _take_step(calls, sources, rows[step])
        if status != OK:
            return step, call, status
    return len(rows), 0, OK
