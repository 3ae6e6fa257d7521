"""A fault that a check finds."""

from collections.abc import Iterable
from typing import NamedTuple


class Fault(NamedTuple):
    cause: str
    device: str | None = None  # None if it is a fault of the whole board

    def __str__(self) -> str:
        return f"{self.device}: {self.cause}" if self.device else self.cause


def faults_of(device: str, causes: Iterable[str]) -> list[Fault]:
    return [Fault(cause, device) for cause in causes]
