"""Netlists of a family's primitives, as Verilog and as Yosys JSON."""

from collections.abc import Iterable, Mapping

from formats.model.board import Device
from formats.model.family import Buffer
from formats.model.netlist import FIRST_NET, FLOATING, ONE, ZERO, Instance, Netlist, Port
from formats.model.primitive_family import PrimitiveFamily, matches
from formats.net_names import DesignNames
from formats.verilog.board import inner_names
from formats.verilog.syntax import CONSTANTS, format_module, format_top, identifier, top_references
from formats.yosys.modules import format_json_netlist, verilog_constant


def device_files(
    device: Device[Instance], family: PrimitiveFamily, names: DesignNames
) -> dict[str, str]:
    module = _device_module(device, family, names)
    wires = {net: name for net, name in enumerate(module.net_names) if net >= FIRST_NET}
    reference = {net: identifier(name) for net, name in wires.items()}
    ports = {port.bits[0] for port in module.ports}
    lines = [f"wire {name};" for net, name in reference.items() if net not in ports]
    lines += instance_lines(module.instances, reference)
    comment = f"Device type: {device.type.name}."
    return {
        f"{device.name}.v": format_module(device.name, module.ports, lines, comment),
        f"{device.name}.json": format_json_netlist(module, wires),
    }


def format_instances(netlist: Netlist) -> str:
    names = DesignNames(netlist)
    reference = top_references(names)
    lines = [f"wire {reference[net]};" for net in names.net if net not in names.port_of]
    cells = (cell._replace(name=names.instance[cell.name]) for cell in netlist.instances)
    lines += instance_lines(cells, reference)
    return format_top(netlist, names, lines, "The design mapped to primitives, uncut.")


def buffer_instance(buffer: Buffer, name: str, **nets: int) -> Instance:
    """An instance of a buffer, with `nets` given by the roles of its pins."""
    reads, drives, pads = (
        {getattr(buffer, role): (nets[role],) for role in roles if role in nets}
        for roles in (("data", "control"), ("sense",), ("pad",))
    )
    return Instance(name, buffer.kind, buffer.parameters, reads, drives, pads)


def instance_lines(cells: Iterable[Instance], wires: Mapping[int, str]) -> list[str]:
    reference, lines = {**wires, **CONSTANTS, FLOATING: "1'bx"}, []
    for cell in cells:
        settings = [f".{identifier(k)}({verilog_constant(v)})" for k, v in cell.parameters.items()]
        pins = []
        for pin, nets in (*cell.reads.items(), *cell.drives.items(), *cell.pads.items()):
            joined = ", ".join(reference[net] for net in reversed(nets))
            pins.append(f".{identifier(pin)}({f'{{{joined}}}' if nets[1:] else joined})")
        head = identifier(cell.kind) + (f" #({', '.join(settings)})" if settings else "")
        marks = [f"{identifier(k)} = {verilog_constant(v)}" for k, v in cell.attributes.items()]
        lines += [f"(* {', '.join(marks)} *)"] if marks else []
        lines.append(f"{head} {identifier(cell.name)} ({', '.join(pins)});")
    return lines


def _device_module(
    device: Device[Instance], family: PrimitiveFamily, names: DesignNames
) -> Netlist:
    """One device as a netlist with its buffers.

    Its nets are numbered afresh, so that a change elsewhere leaves its files as they were.
    """
    module, space = Netlist(device.name), names.space.inner()
    inner, local = inner_names(device, names, space), dict[int, int]()

    def own(net: int) -> int:
        if net >= FIRST_NET and net not in local:
            local[net] = module.add_net(inner.get(net) or names.net[net])
        return local.get(net, net)

    for number, pin in enumerate(device.pins):
        pad = own(pin.net) if pin.is_bare else module.add_net(names.net[pin.wire])
        module.ports.append(Port(names.net[pin.wire], pin.port_direction, (pad,)))
        if not pin.is_bare:
            nets = {"pad": pad, "sense" if pin.direction == "input" else "data": own(pin.shown)}
            if pin.returns is not None:
                nets |= {"sense": own(pin.returns), "control": ONE if family.enables_pads else ZERO}
            buffer = family.buffers["global " * pin.is_global + pin.port_direction]
            module.instances.append(buffer_instance(buffer, space.claim(f"iob{number}"), **nets))
    clocks = {}
    for net in device.clock_buffers:
        clocks[net] = module.add_net(space.claim(f"{names.net[net]}_global"))
        buffer, name = family.buffers["clock"], space.claim("clock_buffer")
        module.instances.append(buffer_instance(buffer, name, data=own(net), sense=clocks[net]))
    for cell in device.cells:
        clock_pins = family.clock_pins(cell)
        reads, drives, pads = (
            {
                pin: tuple(
                    clocks[n] if n in clocks and matches(clock_pins, pin) else own(n) for n in nets
                )
                for pin, nets in pins.items()
            }
            for pins in (cell.reads, cell.drives, cell.pads)
        )
        name = names.instance[cell.name]
        module.instances.append(cell._replace(name=name, reads=reads, drives=drives, pads=pads))
    asked = {
        port.bits: family.pad_parameters(dict(pin.settings))
        for port, pin in zip(module.ports, device.pins, strict=True)
    }
    for number, cell in enumerate(module.instances):
        for parameters in filter(None, map(asked.get, cell.pads.values())):
            module.instances[number] = cell._replace(parameters={**cell.parameters, **parameters})
    both_ways = {
        nets
        for cell in module.instances
        if family.primitive(cell.kind).needs_inout
        for nets in cell.pads.values()
    }
    module.ports = [
        Port(port.name, "inout", port.bits) if port.bits in both_ways else port
        for port in module.ports
    ]
    module.instances = [
        cell._replace(drives={**cell.drives, **cell.pads}, pads={})
        if family.primitive(cell.kind).drives_pads
        else cell
        for cell in module.instances
    ]
    return module
