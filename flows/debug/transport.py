"""Questions and orders that come through a noisy cable right, or not at all."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from flows.debug.cable import Cable, HostLinkError
from formats.debug.protocol import (
    BITS_A_BYTE,
    COMMITS_COUNTED,
    OPERAND_BITS,
    WORD_BITS,
    DamagedError,
    Node,
    Question,
    Symbol,
    Verb,
    order,
    shifting,
    word_of,
)
from formats.debug.record import HostLink

Fetch = tuple[int, int]  # a word for the agents, and the width of what it gives
_MOST_FAILURES, _MOST_SILENCES = 20, 3  # in a row
_MOST_BYTES = 2000  # in one exchange, so that no buffer on the way fills
_MOST_COMMITS = COMMITS_COUNTED // 2
_SPARE_CYCLES = 100_000  # beyond what the pacing of an order should take


class SilenceError(HostLinkError):
    """Nothing comes back at all."""


class StillBusyError(HostLinkError):
    """An order has gone on for all the cycles that it was given."""


class Status(NamedTuple):
    """The controller's readout, from its highest bits on."""

    accepted: int  # commits, modulo COMMITS_COUNTED
    is_coasting: int
    is_open: int
    has_wrapped: int
    pointer: int
    edges: int  # that the last paced order let through
    bit_cycles: int  # 0 if the agent is locked, since it then gives only zeros


class Transport:
    def __init__(self, cable: Cable, record: HostLink) -> None:
        self.cable, self._numbers = cable, count()
        self._status_widths = (5, 1, 1, 1, record.pointer_bits, OPERAND_BITS, 8)
        self._bytes = (
            _MOST_BYTES  # halves at each failure, so that a noisy cable still gets through
        )
        self._failures = self._silences = 0
        self._turn: int | None = None  # unknown while an order is on its way
        self._bit_cycles = 1
        self.retries = 0

    def attach(self, key: int) -> Status | None:
        """Take the serial port, and end any order of an earlier host. None if the key is wrong."""
        self._failures = self._silences = 0
        unlock = order(shifting(word_of(Node.UNLOCK, key), WORD_BITS))
        for _ in range(_MOST_SILENCES):  # a damaged key looks like a wrong one
            self.cable.send(order([], Verb.ATTACH) * 2 + order([], Verb.HALT) + unlock)
            with suppress(DamagedError):
                values = self._answer([self._status_fetch])
                if values and (status := self._status_in(values[0])).bit_cycles:
                    return status
        if self._failures:
            raise SilenceError(f"{self.cable.name}: no board answers")
        return None

    def detach(self) -> None:
        self.cable.send(order([], Verb.DETACH) * 2)

    def _answer(self, fetches: Sequence[Fetch], before: bytes = b"") -> list[int] | None:
        """Ask once, after some orders. Returns None if the chip is busy. Raises DamagedError."""
        question = Question(fetches, next(self._numbers))
        asked = question.encoded()
        answer = self.cable.exchange(before + asked)
        self._silences = 0 if answer else self._silences + 1
        try:
            values = question.values_in(answer[-len(asked) :])
        except DamagedError:
            self._note_failure()
            raise
        self._failures = 0 if not before else self._failures
        return values

    def _note_failure(self) -> None:
        self.retries, self._failures = self.retries + 1, self._failures + 1
        self._bytes = max(1, self._bytes // 2)
        if self._silences > _MOST_SILENCES:
            cause = (
                "the board has stopped answering; is its cable in, and has it been loaded again?"
            )
            raise SilenceError(f"{self.cable.name}: {cause}")
        if self._failures > _MOST_FAILURES:
            cause = f"{_MOST_FAILURES} answers in a row were damaged; try a lower --baud"
            raise HostLinkError(f"{self.cable.name}: {cause}")
        self.cable.send(b"")

    def _note_success(self) -> None:
        self._failures, self._bytes = 0, min(_MOST_BYTES, self._bytes + self._bytes // 4 + 8)

    def _ask_once_idle(self, fetches: Sequence[Fetch], cycles: float) -> list[int]:
        """Ask until the answer is sound and the chip is idle, which may take so many cycles."""
        cycles_a_question = len(Question(fetches, 0).encoded()) * BITS_A_BYTE * self._bit_cycles
        while cycles > 0:
            with suppress(DamagedError):
                if (values := self._answer(fetches)) is not None:
                    return values
                cycles -= cycles_a_question
                self.cable.pause()
        raise StillBusyError(f"{self.cable.name}: the board has not finished its last order")

    @property
    def _status_fetch(self) -> Fetch:
        return word_of(Node.STATUS), sum(self._status_widths)

    def _status_in(self, value: int) -> Status:
        fields = []
        for width in reversed(self._status_widths):
            value, field = divmod(value, 1 << width)
            fields.append(field)
        status = Status(*reversed(fields))
        self._turn, self._bit_cycles = status.accepted, max(1, status.bit_cycles)
        return status

    def status(self, cycles: float = 0) -> Status:
        """What the controller says, once its last order is done. That ends any recording."""
        (value,) = self._ask_once_idle([self._status_fetch], cycles + _SPARE_CYCLES)
        if not (status := self._status_in(value)).bit_cycles:
            raise HostLinkError(
                f"{self.cable.name}: the board has been loaded again; connect afresh"
            )
        return status

    def halt(self) -> Status:
        """End whatever the controller is pacing."""
        for _ in range(_MOST_FAILURES):
            self.cable.send(order([], Verb.HALT) * 2)
            with suppress(StillBusyError):
                return self.status(1 - _SPARE_CYCLES)
        raise HostLinkError(f"{self.cable.name}: the board will not halt")

    def ask(self, fetches: Sequence[Fetch]) -> Iterator[int]:
        """The value of each fetch."""
        done = 0
        while done < len(fetches):
            size = len(Question(fetches[done : done + 2], 0).encoded()) // 2
            part = fetches[done : done + max(1, self._bytes // size)]
            with suppress(DamagedError):
                values = self._answer(part) or self._ask_once_idle(part, _SPARE_CYCLES)
                self._note_success()
                done += len(part)
                yield from values

    def commit(self, bodies: Sequence[Sequence[Symbol]], cycles: float = 0) -> Status:
        """Have some orders obeyed, one right after the other. The last may take so many cycles.

        If any is lost, all are sent again. So each but the last must do no harm when repeated.
        """
        for _ in range(_MOST_FAILURES * 5):
            status, obeyed = self._offer(bodies, cycles)
            if obeyed == len(bodies):
                return status
        raise HostLinkError(
            f"{self.cable.name}: the board gets only damaged orders; try a lower --baud"
        )

    def commit_each(
        self, lead: Sequence[Symbol], bodies: Sequence[Sequence[Symbol]]
    ) -> Iterator[int]:
        """Have many orders obeyed. `lead` must come before each batch. Yields how many are done."""
        done = 0
        while done < len(bodies):
            size = min(_MOST_COMMITS, max(1, self._bytes // len(order(bodies[done]))))
            batch = [[*lead, *bodies[done]], *bodies[done + 1 : done + size]]
            if not (obeyed := self._offer(batch, 0)[1]):
                self.commit(batch[:1])  # which gives up in the end
                obeyed = 1
            done += obeyed
            yield done

    def _offer(self, bodies: Sequence[Sequence[Symbol]], cycles: float) -> tuple[Status, int]:
        """Send some orders once. Returns the status afterwards, and how many were obeyed."""
        turn = self.halt().accepted if self._turn is None else self._turn
        self._turn, values = None, None
        frames = (order(body, turn=(turn + n) % COMMITS_COUNTED) for n, body in enumerate(bodies))
        with suppress(DamagedError):
            values = self._answer([self._status_fetch], b"".join(frames))
        status = self._status_in(values[0]) if values and values[0] else self.status(cycles)
        obeyed = (status.accepted - turn) % COMMITS_COUNTED
        if obeyed > len(bodies):
            raise HostLinkError(f"{self.cable.name}: the board has obeyed orders that are not ours")
        if obeyed == len(bodies):
            self._note_success()
        else:
            self.retries, self._bytes = self.retries + 1, max(1, self._bytes // 2)
        return status, obeyed
