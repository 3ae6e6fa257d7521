"""The pieces that every Verilog module of ours is made of."""

import re

from formats.model.netlist import FLOATING, ONE, ZERO, Netlist, Port
from formats.net_names import DesignNames, PortBit

CONSTANTS = {ZERO: "1'b0", ONE: "1'b1"}
# Verilator stops at these, and all are normal in a netlist or in a vendor's models.
_LINT = """ASSIGNIN CASEINCOMPLETE COMBDLY INITIALDLY LATCH LITENDIAN MULTIDRIVEN
PINMISSING SELRANGE SYMRSVDWORD TIMESCALEMOD UNOPTFLAT WIDTH"""
QUIET_LINT = "".join(f"/* verilator lint_off {rule} */\n" for rule in _LINT.split())
_QUIET_NETLIST = "".join(
    f"/* verilator lint_off {rule} */\n"
    for rule in ("ASSIGNIN", "LITENDIAN", "PINMISSING", "SYMRSVDWORD", "UNOPTFLAT", "WIDTH")
)
# Those of SystemVerilog 2017, and the few that Icarus adds.
_KEYWORD_TEXT = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker
class clocking cmos config const constraint context continue cover covergroup coverpoint cross
deassign default defparam design disable dist do edge else end endcase endchecker endclass
endclocking endconfig endfunction endgenerate endgroup endinterface endmodule endpackage
endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually
expect export extends extern final first_match for force foreach forever fork forkjoin function
generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies
import incdir include initial inout input inside instance int integer interconnect interface
intersect join join_any join_none large let liblist library local localparam logic longint
macromodule matches medium modport module nand negedge nettype new nexttime nmos nor
noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive
priority program property protected pull0 pull1 pulldown pullup pulsestyle_ondetect
pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg reject_on
release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime
s_until s_until_with scalared sequence shortint shortreal showcancelled signed small soft solve
specify specparam static string strong strong0 strong1 struct super supply0 supply1 sync_accept_on
sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1
tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until until_with
untyped use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard
wire with within wone wor wreal xnor xor
"""
_KEYWORDS = frozenset(_KEYWORD_TEXT.split())
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")


def identifier(name: str) -> str:
    return name if _PLAIN.fullmatch(name) and name not in _KEYWORDS else f"\\{name} "


def string_literal(text: str) -> str:
    octets = (
        chr(o) if 32 <= o < 127 and chr(o) not in '"\\`' else f"\\{o:03o}" for o in text.encode()
    )
    return f'"{"".join(octets)}"'


def bit_reference(bit: PortBit) -> str:
    index = f"[{bit.port.index(bit.position)}]" if bit.port.is_vector else ""
    return identifier(bit.port.name) + index


def top_references(names: DesignNames) -> dict[int, str]:
    """How a module with the design's ports refers to each net."""
    wires = {net: identifier(name) for net, name in names.net.items()}
    return wires | {net: bit_reference(bit) for net, bit in names.port_of.items()} | CONSTANTS


def format_module(name: str, ports: list[Port], body: list[str], comment: str) -> str:
    declarations = ",\n".join(f"  {_declaration(port)}" for port in ports)
    lines = [f"// {comment}", f"{_QUIET_NETLIST}module {identifier(name)} (", declarations, ");"]
    return "\n".join([*lines, *(f"  {line}" for line in body), "endmodule", ""])


def format_top(netlist: Netlist, names: DesignNames, logic: list[str], comment: str) -> str:
    """The design's name, parameters and ports, round some lines that drive its nets."""
    references = top_references(names)
    wiring = [
        f"assign {bit_reference(bit)} = {references[bit.net]};"
        for bit in names.bits
        if bit.net != FLOATING and names.port_of.get(bit.net) is not bit
    ]
    return format_module(
        netlist.name, netlist.ports, _parameters(netlist) + logic + wiring, comment
    )


def _declaration(port: Port) -> str:
    bounds = f"[{port.index(len(port.bits) - 1)}:{port.index(0)}] " if port.is_vector else ""
    return f"{port.direction} wire {'signed ' * port.signed}{bounds}{identifier(port.name)}"


def _parameters(netlist: Netlist) -> list[str]:
    """A test bench may set them, but cannot change what was built."""
    values = {identifier(name): value for name, value in netlist.parameters.items()}
    if not values:
        return []
    warning = '$display("warning: %m was built with another value of one of its parameters");'
    return [
        *(f"parameter {name} = {value};" for name, value in values.items()),
        "`ifndef SYNTHESIS",
        *(f"initial if ({name} != {value}) {warning}" for name, value in values.items()),
        "`endif",
    ]


def bus_of_pins(name: str, width: int) -> str:
    """The pins NAME0, NAME1 and so on, joined into one vector."""
    return "{" + ", ".join(f"{name}{bit}" for bit in reversed(range(width))) + "}"


def unmodelled_warning(condition: str) -> str:
    """A line by which a model warns that it does not cover its cell's settings."""
    return (
        f'  initial if ({condition}) $display("warning: %m is in a mode that is not modelled");\n'
    )
