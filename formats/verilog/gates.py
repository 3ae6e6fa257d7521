"""Self-contained Verilog of a netlist: one assignment a LUT, and one process a flip-flop."""

from collections.abc import Mapping

from formats.model.netlist import ONE, ZERO, FlipFlop, Gate, Netlist
from formats.net_names import DesignNames
from formats.verilog.primitive_devices import instance_lines
from formats.verilog.syntax import format_top, identifier, top_references


def format_verilog(netlist: Netlist) -> str:
    names = DesignNames(netlist)
    lines = _logic_lines(netlist, names)
    return format_top(netlist, names, lines, "The design mapped to LUTs, uncut.")


def format_gates_and_instances(netlist: Netlist, comment: str) -> str:
    """The same for a netlist that also holds primitives."""
    names = DesignNames(netlist)
    net = top_references(names)
    driven = (own for cell in netlist.instances for own in cell.outputs)
    lines = [f"wire {net[own]};" for own in driven if own not in names.port_of]
    lines += [*_logic_lines(netlist, names), *instance_lines(netlist.instances, net)]
    return format_top(netlist, names, lines, comment)


def _logic_lines(netlist: Netlist, names: DesignNames) -> list[str]:
    net = top_references(names)
    declarations = [
        f"wire {net[g.output]};" for g in netlist.gates if g.output not in names.port_of
    ]
    logic = [f"assign {net[gate.output]} = {_expression(gate, net)};" for gate in netlist.gates]
    for flip_flop in netlist.flip_flops:
        register = identifier(names.register[flip_flop.output])
        if flip_flop.output in names.port_of:
            logic.append(f"assign {net[flip_flop.output]} = {register};")
        declarations.append(f"reg {register} = 1'b{flip_flop.initial:d};")
        logic.append(_process(flip_flop, register, net))
    for driver in netlist.three_states:
        logic.append(
            f"assign {net[driver.output]} = {net[driver.disable]} ? 1'bz : {net[driver.data]};"
        )
    return declarations + logic


def _expression(gate: Gate, net: Mapping[int, str]) -> str:
    products = []
    for cube in gate.cubes:
        pairs = zip(cube, gate.inputs, strict=True)
        literals = ["~" * (value == "0") + net[source] for value, source in pairs if value != "-"]
        products.append(" & ".join(literals) or net[ONE])
    total = " | ".join(products) or net[ZERO]
    return total if gate.value else f"~({total})"


def _process(flip_flop: FlipFlop, register: str, net: Mapping[int, str]) -> str:
    events = f"{'negedge' if flip_flop.falling else 'posedge'} {net[flip_flop.clock]}"
    action = f"{register} <= {net[flip_flop.data]};"
    if flip_flop.enable != ONE:
        action = f"if ({net[flip_flop.enable]}) {action}"
    if flip_flop.reset != ZERO:
        events += f", posedge {net[flip_flop.reset]}"
        action = (
            f"if ({net[flip_flop.reset]}) {register} <= 1'b{flip_flop.reset_value:d}; else {action}"
        )
    return f"always @({events}) {action}"
