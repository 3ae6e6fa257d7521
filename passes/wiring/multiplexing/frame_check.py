"""Ends each frame in a parity bit on every shared wire, and latches an alarm if one is wrong.

The sender samples each net once, into a register, and both the wire and its parity come from that.
So a net that changes during its slot raises no alarm.

Each end of a wire adds every bit on it to a flip-flop. Sending the sender's own sum brings both to
0. Neither is ever cleared, so the bits of a frame that an edge cuts short count in the next. Both
ends add a further 1 for each frame, which a wire that is stuck at 0 cannot give. And the wire must
be 0 in the idle slot before the parity, which one that is stuck at 1 cannot be.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

from formats.model.links import AlarmPin
from passes.wiring.gateware.chip_logic import ChipLogic


class CheckSlots(NamedTuple):
    """The slots that follow those of the nets."""

    parity: int  # in which that is sent
    idle: int  # in which the wires show the 0 before it
    verdict: int  # in which the receivers' sums must be 0

    @classmethod
    def after(cls, last_slot: int, lag: int) -> Self:
        """A wire shows a bit `lag` link cycles after its slot."""
        return cls(last_slot + 2, last_slot + 1 + lag, last_slot + 3 + lag)


class FrameCheck:
    """One chip's part in the check. It begins with the first whole frame after the clock starts."""

    def __init__(
        self, chip: ChipLogic, slots: Sequence[int], check: CheckSlots, is_running: int
    ) -> None:
        self._chip, self._idle, self._verdict = chip, slots[check.idle], slots[check.verdict]
        self.parity_slot = slots[check.parity]
        switch = chip.add("check_switch", is_running=is_running, verdict=self._verdict)
        (self._is_on,) = switch["checking"]

    def parity_of(self, bits: int) -> int:
        """A flip-flop that adds up a signal, and a 1 at each verdict."""
        total = self._chip.add("parity_sum", checking=self._is_on, verdict=self._verdict, line=bits)
        return total["parity"][0]

    def alarm(self, wires: Sequence[int], pin: AlarmPin) -> int:
        """Watch the wires that reach the chip, and return the net for its alarm's pin."""
        (shown,) = self._chip.add(
            "alarm",
            IS_ACTIVE_LOW=pin.is_active_low,
            checking=self._is_on,
            idle=self._idle,
            verdict=self._verdict,
            lines=list(wires),
        )["error"]
        self._chip.leaving.append(shown)
        return shown
