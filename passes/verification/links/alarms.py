"""The frames' check. `start_up/proof.py` proves that it is silent while the wires are sound."""

from formats.model.netlist import FIRST_NET
from passes.verification.links.circuit import LinkError
from passes.verification.links.roles import Roles


def refuse_untimed_checks(roles: Roles) -> None:
    """A checker may read only what changes with the link clock, or it might miss set-up."""
    for checker in sorted(roles.checkers):
        stored = roles.flip_flops[checker]
        starts = roles.behind((stored.data, stored.enable), False) - roles.gate_of.keys()
        if any(net >= FIRST_NET and net not in roles.steered for net in starts):
            raise LinkError(f"'{roles.circuit.name(checker)}' checks a net that may be changing")


def failure_latches(roles: Roles) -> list[int]:
    """The flip-flops that the alarms show."""
    return sorted(roles.behind(roles.alarms, False) & roles.checkers)
