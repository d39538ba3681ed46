"""The names of a run's coordinate frames."""

from dataclasses import dataclass

# Of the nodes and topics, unless the user gives another.
NAMESPACE = "/satellite_ftc"


@dataclass(frozen=True)
class Frames:
    """/tf is shared, so each name starts with the run's namespace. All hang from `REFERENCE_FRAME`."""

    namespace: str = NAMESPACE

    @property
    def body(self) -> str:
        return self._own("base_link")

    @property
    def estimate(self) -> str:
        return self._own("estimate")

    @property
    def target(self) -> str:
        return self._own("target")

    def wheel(self, number: int) -> str:
        return self._own(f"wheel_{number}")

    def _own(self, name: str) -> str:
        return f"{self.namespace}/{name}".lstrip("/")
