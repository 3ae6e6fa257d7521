"""Holds the written netlists to the user's `fix`, `together` and `never_copy` rules."""

from collections import defaultdict

from formats.results.demands import NetRule
from passes.verification.faults import Fault
from passes.verification.written import Flat


def rule_faults(flat: Flat, rules: list[NetRule]) -> list[Fault]:
    holders, faults = _holders(flat) if rules else {}, []
    for rule in rules:
        first = holders.get(rule.nets[0], set()) if rule.nets else set()
        for net in rule.nets:
            own = holders.get(net, set())
            wanted = {"fix": {rule.device}, "together": first}.get(rule.kind, own)
            if len(own) != 1 or own != wanted:
                made = " and ".join(sorted(own)) or "no device"
                faults.append(
                    Fault(f"'{net}' is made on {made}, against the `{rule.kind}` at {rule.where}")
                )
                break
    return faults


def _holders(flat: Flat) -> dict[str, set[str]]:
    """The devices that drive each net, by each name that it has in their netlists."""
    holders, ports = defaultdict(set), defaultdict(list)
    for (device, port), signal in flat.pads.items():
        ports[device, signal].append(port)
    for device, cells in flat.cells.items():
        for role, taken, given in filter(None, map(flat.plain_buffer, cells)):
            if role == "output":
                ports[device, flat.behind_links(taken)] += ports[device, given]
        for cell in (cell for cell in cells if not flat.plain_buffer(cell)):
            for signal in cell.outputs:
                for name in (flat.names.get(signal, ""), *ports[device, signal]):
                    holders[name].add(device)
    return holders
