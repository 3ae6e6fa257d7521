"""Lattice ECP5. `lut` counts as nextpnr counts TRELLIS_COMB: tables, carries and small RAMs."""

from collections.abc import Sequence, Set

from formats.families.ecp5.models import block_ram, multiplier
from formats.model.family import Buffer
from formats.model.netlist import FIRST_NET
from formats.model.primitive_family import (
    Build,
    Carry,
    Fit,
    PinFile,
    Primitive,
    PrimitiveFamily,
    Register,
    Table,
    Wiring,
    net_at,
)
from formats.model.primitive_netlist import Instance
from formats.model.timing_graph import Delays


def _fit(cells: Sequence[Instance], leaving: Set[int]) -> Fit:
    """A slice feeds each carry chain, and another leads a carry out of it."""
    wiring, fit = Wiring(cells), Fit([], [])
    for number, cell in enumerate(cells):
        if cell.kind == "CCU2C":
            carry = net_at(cell, "COUT")
            enters = not wiring.driven_by(net_at(cell, "CIN"), r"CCU2C\.COUT")
            following = wiring.read_by(carry, r"CCU2C\.CIN")[:1]
            others = len(wiring.readers.get(carry, ())) > len(following) or carry in leaving
            leaves = carry >= FIRST_NET and (others or not following)
            fit.changes.append(
                (number, "lut", 2 * enters + 2 * leaves + 2 * (others and bool(following)))
            )
    return fit


ECP5 = PrimitiveFamily(
    name="ecp5",
    resources=("lut", "ff", "ram", "dsp", "pll"),
    synthesis="synth_ecp5 -noiopad",
    switches={"ram": ("-nobram", ""), "dsp": ("-nodsp", "")},
    cell_files=("ecp5/cells_sim.v", "ecp5/cells_bb.v"),
    primitives={
        "LUT4|INV": Primitive({"lut": 1}, copyable=True),
        "PFUMX|L6MUX21": Primitive(delay="carry", copyable=True),
        "CCU2C": Primitive({"lut": 2}, arcs={"S0": ".0|CIN"}, carries="COUT", copyable=True),
        "TRELLIS_FF": Primitive({"ff": 1}, "register", {"CLK": ".*"}, "LSR", copyable=True),
        "(TRELLIS_)?DPR16X4C?": Primitive({"lut": 6}, clocks={"WCK": "DI|W.*"}, arcs={"DO": "RAD"}),
        "DP16KD": Primitive({"ram": 1}, "block", {"CLKA": r".*A\d*", "CLKB": r".*B\d*"}),
        "PDPW16KD": Primitive(
            {"ram": 1}, "block", {"CLKW": r".*W\d*|DI.*|BE.", "CLKR": r".*R\d*|DO.*"}
        ),
        "MULT18X18D": Primitive({"dsp": 1}, "block", {"CLK0": ".*"}),
        "EHXPLLL": Primitive({"pll": 1}, None),
        "TRELLIS_IO": Primitive(delay=None, pads=("B",)),
    },
    ties=(
        (r"CCU2C\.COUT", r"CCU2C\.CIN"),
        (r"LUT4\.Z", r"PFUMX\.[AB]LUT"),
        (r"(PFUMX|L6MUX21)\.Z", r"L6MUX21\.D[01]"),
        (r"MULT18X18D\..*", r"ALU54B\..*"),
        (r"(ODDR|TSHX|OSHX|DELAY)\w*\..*", r"TRELLIS_IO\..*"),
        (r"(TRELLIS_IO|DELAY.)\..*", r"(IDDR|DELAY)\w*\.[DA]"),
    ),
    carry=Carry(
        "CCU2C",
        "COUT",
        "CIN",
        "CIN",
        Buffer("LUT4", data="D", sense="Z", parameters={"INIT": f"{0xFF00:016b}"}),
        ("A", "B", "C"),
    ),
    table=Table("LUT4", ("A", "B", "C", "D"), "Z", "INIT"),
    register=Register(
        "TRELLIS_FF", "CLK", "DI", "Q", "CE", ("LSR",), {"CEMUX": "CE", "GSR": "DISABLED"}
    ),
    link_mhz=50,
    has_free_enables=True,
    fit=_fit,
    falling=r"\.(\w+) .*\b\1MUX=INV",
    buffers={
        "input": Buffer("TRELLIS_IO", "B", sense="O", parameters={"DIR": "INPUT"}),
        "output": Buffer("TRELLIS_IO", "B", "I", parameters={"DIR": "OUTPUT"}),
        "inout": Buffer("TRELLIS_IO", "B", "I", "T", "O", {"DIR": "BIDIR"}),
    },
    starts_as_reset=True,
    global_clocks=16,
    overhead={"lut": 2},
    delays=Delays(0.9, carry=0.15, block=5.8, register=0.5, setup=0.3, input=1.5, output=4, wire=1),
    pin_file=PinFile(
        ".lpf",
        'LOCATE COMP "{port}" SITE "{site}";\nIOBUF PORT "{port}" IO_TYPE=LVCMOS33;\n',
        'FREQUENCY PORT "{port}" {mhz:g} MHZ;\n',
        r'LOCATE\s+COMP\s+"(?P<port>.*?)"\s+SITE\s+"(?P<site>.*?)"',
    ),
    models={"DP16KD": block_ram, "MULT18X18D": multiplier},
    build=Build("nextpnr-ecp5", "--lpf", "--textcfg", "ecppack", ".bit"),
)
