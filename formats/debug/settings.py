"""What the user can ask of the host link, and the names that it takes in a design."""

from dataclasses import dataclass
from typing import Literal

SCOPE = "fpgasplit_host"  # the instance that holds the gateware
AGENT = f"{SCOPE}.agent."  # starts the name of each register that every chip has for itself
RX_PORT, TX_PORT = "debug_rx", "debug_tx"
Start = Literal["running", "stopped"]


@dataclass(frozen=True)
class Debugging:
    """What the user asks of the host link."""

    start: Start
    traces: tuple[str, ...] = ()
    depth: int = 0  # of the trace buffers, in cycles; 0 where there are none
    opens_memories: bool = False
    # The design's own port bits on the serial port that the link is to use.
    design_rx: str = ""
    design_tx: str = ""
