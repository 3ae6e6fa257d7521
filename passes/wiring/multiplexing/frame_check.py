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
from passes.wiring.multiplexing.chip_logic import ChipLogic

_WATCHED_BY_A_LUT = 3  # signals, beside the slot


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
        self._is_on = chip.since(chip.net("checking"), self._verdict, is_running)

    def parity_of(self, bits: int) -> int:
        """A flip-flop that adds up a signal, and a 1 at each verdict."""
        total, on, one = self._chip.net("parity"), self._is_on, self._verdict
        return self._chip.next_value(
            total,
            [on, total, ~bits, ~one],
            [on, ~total, bits, ~one],
            [on, ~total, ~bits, one],
            [on, total, bits, one],
        )

    def alarm(self, wires: Sequence[int], pin: AlarmPin) -> int:
        """Watch the wires that reach the chip, and return the net for its alarm's pin."""
        chip, wrong = self._chip, list[list[int]]()
        sums = [self.parity_of(wire) for wire in wires]
        for slot, zeros in ((self._idle, wires), (self._verdict, sums)):
            for first in range(0, len(zeros), _WATCHED_BY_A_LUT):
                products = ([slot, own] for own in zeros[first : first + _WATCHED_BY_A_LUT])
                wrong.append([chip.next_value(chip.net("wrong"), *products)])
        chip.any_of("any_wrong", wrong, any_wrong := chip.net("any_wrong"))
        failed = chip.net("failed")
        chip.next_value(failed, [failed], [self._is_on, chip.delayed("was_wrong", any_wrong)])
        shown = chip.lut("", [~failed if pin.is_active_low else failed], output=chip.net("error"))
        chip.leaving.append(shown)
        return shown
