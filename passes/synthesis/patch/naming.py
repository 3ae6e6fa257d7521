"""Names the nets and cells of a patched netlist. What stays keeps its name, while it is true."""

from formats.model.netlist import Instance, Netlist
from formats.net_names import NameSpace
from formats.source_names import INVERTED, NameIndex, bus_of, inverse_name, is_from_source
from passes.synthesis.names.made import is_named_block, with_made_names
from passes.synthesis.patch.graft import Graft


def named(graft: Graft) -> tuple[Netlist, dict[str, str]]:
    """The netlist with its names, and the name here of each net that the new netlist has."""
    joint, literals, netlist = graft.joint, graft.proof.literals, graft.netlist.copy()
    old, new = joint.old, joint.new
    new_nets = [*new.input_nets(), *new.drivers()]
    by_literal: dict[int, int] = {}
    for net in sorted(new_nets, key=lambda net: not is_from_source(new.net_names[net])):
        by_literal.setdefault(literals[joint.net(net)], net)
    exactly = {joint.net(net): net for net in new_nets}
    # The new netlist may compute one signal twice, under two names.
    namesakes = {(new.net_names[net], literals[joint.net(net)]): net for net in new_nets}
    index = NameIndex(new.source_names, (new.net_names[net] for net in new_nets))
    scopes, space, here = set(new.scopes.values()), NameSpace(), dict[str, str]()
    netlist.scopes, netlist.net_names = {}, list(netlist.net_names)
    for net in sorted([*netlist.input_nets(), *netlist.drivers()]):
        source = (
            graft.origin.get(net, net) if net < joint.first_new or net in graft.origin else None
        )
        had, twin = old.net_names[net] if net < joint.first_new else "", None
        if source is not None:
            equal = namesakes.get((had, literals[source])) if had else None
            twin = exactly.get(source, equal or by_literal.get(literals[source]))
        has = "" if twin is None else new.net_names[twin]
        # The new mapping may have the same signal the other way round.
        inverse = None if source is None else by_literal.get(literals[source] ^ 1)
        equals = [has, "" if inverse is None else inverse_name(new.net_names[inverse])]
        is_proved = any(had == own or had in index.other_names(own) for own in equals)
        is_plausible = net in joint.old_gates and _has_no_rival(had, has, index, new)
        choices = [had] if is_proved or is_plausible or not is_from_source(had) else []
        name = next((name for name in (*choices, has) if name and name not in space), "")
        netlist.net_names[net] = name and space.claim(name)
        if has and name:
            here.setdefault(has, name)
        if twin in new.scopes:
            netlist.scopes[net] = new.scopes[twin]
        elif net < joint.first_new and old.scopes.get(net) in scopes:
            netlist.scopes[net] = old.scopes[net]
    pairs = (pair for pair in here.items() if is_from_source(pair[0]))
    netlist.source_names = new.source_names.with_synonyms(pairs)
    netlist = with_made_names(netlist)
    _name_cells(netlist, old)
    return netlist, here


def _has_no_rival(had: str, has: str, index: NameIndex, new: Netlist) -> bool:
    """Whether the source still has an old LUT's signal, and no new net has a claim to either."""
    signal, feeds = had.removesuffix(INVERTED), new.source_names.feeds
    is_in_source = signal in feeds or bus_of(signal) in feeds
    return is_in_source and not is_from_source(has) and not index.has_net_for(signal)


def _name_cells(netlist: Netlist, old: Netlist) -> None:
    """A block has the source's name. Any other cell keeps its own while its net does."""
    before, space = old.drivers(), NameSpace()
    wanted: list[tuple[bool, int, str]] = []
    for number, cell in enumerate(netlist.instances):
        if (cell.name and is_named_block(cell)) or not cell.outputs:
            wanted.append((False, number, cell.name))
            continue
        net = cell.outputs[0]
        was = before.get(net)
        is_same = isinstance(was, Instance) and was.kind == cell.kind and bool(was.name)
        if isinstance(was, Instance) and is_same and old.net_names[net] == netlist.net_names[net]:
            wanted.append((False, number, was.name))
        else:
            wanted.append((True, number, f"{netlist.label(net)}_{cell.kind}"))
    for _, number, name in sorted(wanted):
        netlist.instances[number] = netlist.instances[number]._replace(name=space.claim(name))
