"""Ends each frame in a known pattern, and lights an LED for good if that arrives wrong.

In the last two slots every shared wire is 1 and then 0, or the other way round. So a wire that is
open, stuck, shorted to its neighbour or too slow shows, as does a chip that has missed or gained an
edge of the link clock. A single wrong bit in another slot does not.
"""

from collections.abc import Sequence

from formats.model.links import Lamp
from passes.wiring.multiplexing.chip_logic import ChipLogic

CHECK_SLOTS = 2


def watch(
    chip: ChipLogic,
    wires: Sequence[tuple[int, int]],
    slots: Sequence[int],
    is_running: int,
    lamp: Lamp,
) -> int:
    """Check the wires that reach a chip, and return the net for its LED.

    Each wire comes with the one of the two `slots` in which it is 1.
    """
    failures = []
    for first in range(0, len(wires), 2):  # a wire has time for only one LUT
        wrong = [
            [slot, ~wire if number == high_in else wire]
            for wire, high_in in wires[first : first + 2]
            for number, slot in enumerate(slots)
        ]
        failures.append([chip.next_value(chip.net("wrong"), *wrong), is_running])
    failed, following = chip.net("failed"), chip.net("failed_next")
    chip.any_of("any_wrong", [[failed], *failures], following)
    chip.store(following, failed)
    level = ~failed if lamp.is_active_low else failed
    shown = chip.table("", [level], output=chip.net("error"))
    chip.leaving.append(shown)
    return shown
