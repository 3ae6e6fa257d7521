"""Works out a value for each bit from those of the bits behind it, however deep they lie."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import Generic, TypeVar

from formats.yosys.modules import Bit

Value = TypeVar("Value")
Result = TypeVar("Result")
# Asks for the value of one bit after another, and then returns its own result.
Steps = Generator[Bit, Value, Result]


class LoopError(Exception):
    def __init__(self, bits: list[Bit]) -> None:
        self.bits = bits


class Evaluation(ABC, Generic[Value]):
    def __init__(self) -> None:
        self.known: dict[Bit, Value] = {}

    @abstractmethod
    def steps(self, bit: Bit) -> Steps[Value, Value]:
        """How to work out a bit whose value is not yet known."""

    def of(self, bit: Bit) -> Value:
        """Raises LoopError if the bit's value depends on itself."""
        if bit in self.known:
            return self.known[bit]
        path, answer = {bit: self.steps(bit)}, None
        while path:
            current = next(reversed(path))
            try:
                wanted = next(path[current]) if answer is None else path[current].send(answer)
            except StopIteration as done:
                self.known[current] = answer = done.value
                del path[current]
                continue
            if wanted in path:
                raise LoopError(list(path)[list(path).index(wanted) :])
            if (answer := self.known.get(wanted)) is None:
                path[wanted] = self.steps(wanted)
        return self.known[bit]
