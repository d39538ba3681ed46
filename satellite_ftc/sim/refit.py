"""Gives a stage other settings in flight, without its forgetting its state."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from satellite_ftc.core.stage import Part, Stage
from satellite_ftc.kernels.records import bytes_of
from satellite_ftc.kernels.types import Integers


def _words(part: Part) -> Integers:
    return bytes_of(part.memory).view(np.int64)


class Refit:
    """Make it before the stage's first step.

    A word of memory that is still as it was built is a setting, or follows from one, and takes its new value.
    A word that the flight has moved is state, such as an adaptive gain or a random stream, and stays.
    """

    def __init__(self, stage: Stage[Any]) -> None:
        self._stage = stage
        self._as_built = [(part, _words(part).copy()) for part in stage.parts if isinstance(part, Part)]

    def has(self, new: Part) -> bool:
        return any(part.step is new.step for part, _ in self._as_built)

    def to(self, rebuilt: Iterable[Any]) -> None:
        """Takes parts that were built with the new settings. One that the stage lacks is run last."""
        unmatched = list(self._as_built)
        for new in (part for part in rebuilt if isinstance(part, Part)):
            index = next((index for index, (part, _) in enumerate(unmatched) if part.step is new.step), None)
            if index is None:
                self._stage.append(new)
                self._as_built.append((new, _words(new).copy()))
                continue
            part, as_built = unmatched.pop(index)
            np.copyto(_words(part), _words(new), where=_words(part) == as_built)
            as_built[:], part.tables = _words(new), new.tables
