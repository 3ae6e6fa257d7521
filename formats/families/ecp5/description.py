"""Lattice ECP5. `lut` counts as nextpnr counts TRELLIS_COMB: LUTs, carries and small RAMs."""

from collections.abc import Sequence, Set

from formats.families.ecp5.bitstream import ram_text, wrong_pads
from formats.families.ecp5.block_ram import block_ram_of
from formats.families.ecp5.clocks import plls, rate_of
from formats.families.ecp5.models import block_ram, multiplier, quickened
from formats.families.ecp5.packing import PACKING
from formats.families.ecp5.pads import pad_rules
from formats.families.ecp5.pin_file import LPF
from formats.families.ecp5.routed_timing import ROUTED_TIMING
from formats.model.family import Buffer, PadRegister, Primitive
from formats.model.library import TILE
from formats.model.netlist import FIRST_NET, ONE, ZERO, Instance
from formats.model.primitive_family import (
    Build,
    Carry,
    ChipWide,
    Fit,
    Lut,
    PrimitiveFamily,
    Register,
    Wiring,
    net_at,
)
from formats.model.support import Support
from formats.model.tiles import Tiles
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


_PART_OF_A_PAD = Primitive(delay=None, pad_clocks="SCLK")
_BLOCKS = {  # each with its resource
    "OSCG": "oscillator",
    "CLKDIVF": "clkdiv",
    "DCSC": "dcs",
    "ECLKSYNCB": "eclk",
    "ECLKBRIDGECS": "eclk_bridge",
    "DDRDLLA": "ddrdll",
    "DLLDELD": "dlldel",
    "DQSBUFM": "dqs",
    "JTAGG": "jtag",
    "USRMCLK": "usrmclk",
    "DTR": "dtr",
}

ECP5 = PrimitiveFamily(
    name="ecp5",
    resources=("lut", "ff", "ram", "dsp", "pll", TILE, "alu", *_BLOCKS.values()),
    synthesis="synth_ecp5 -noiopad",
    switches={"ram": ("-nobram", ""), "dsp": ("-nodsp", "")},
    piece_switches=("-nowidelut",),  # wide LUTs would take a third more logic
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
        "IB(P[UD])?": Primitive(delay=None, pads=("I",)),  # Yosys makes these TRELLIS_IO
        "OB(Z(P[UD])?)?": Primitive(delay=None, pads=("O",)),
        "ILVDS": Primitive(delay=None, pads=("A",)),
        "OLVDS": Primitive(delay=None, pads=("Z",)),
        r"([IO]DDR|[OT]SHX)\w+|DELAY[FG]": _PART_OF_A_PAD,
        "ALU54B": Primitive({"alu": 1}, "block", {"CLK0": ".*"}),
        "DCCA": Primitive(delay="carry", copyable=True),
        "S?GSR|PUR": Primitive(delay=None, pad_clocks="CLK"),
        **{kind: Primitive({resource: 1}, None) for kind, resource in _BLOCKS.items()},
    },
    ties=(
        (r"CCU2C\.COUT", r"CCU2C\.CIN"),
        (r"LUT4\.Z", r"PFUMX\.[AB]LUT"),
        (r"(PFUMX|L6MUX21)\.Z", r"L6MUX21\.D[01]"),
        (r"MULT18X18D\..*", r"ALU54B\..*"),
        (r"MULT18X18D\.(SRO|RO|SIGNEDP).*", r"MULT18X18D\..*"),
        (r"ALU54B\..*", r"ALU54B\.(CIN|CFB|SIGNEDCIN).*"),
        (r"TRELLIS_IO\.O", r"EHXPLLL\.CLKI"),
        (r"(EHXPLLL|DCCA)\..*", r"EHXPLLL\.CLKFB"),
        (".*", r"(ECLK\w+|CLKDIVF|DLLDELD)\.(E?CLKI|CLK[01]|A)|DDRDLLA\.CLK|\w+\.ECLK"),
        (
            r"(DDRDLLA|DQSBUFM)\.(DDRDEL|DQS[RW]\d*|..PNTR.)|TRELLIS_IO\.O",
            r"DQSBUFM\.DQSI|\w+\.(DDRDEL|DQS[RW]\d*|..PNTR.)",
        ),
        (r"DELAY.\.Z|ODDR\w*\.Q", r"DELAY.\.A"),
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
    lut=Lut("LUT4", ("A", "B", "C", "D"), "Z", "INIT"),
    register=Register(
        "TRELLIS_FF",
        "CLK",
        "DI",
        "Q",
        "CE",
        ("LSR",),
        {"CEMUX": "CE", "GSR": "DISABLED"},
        falling=("TRELLIS_FF", {"CLKMUX": "INV"}),
    ),
    movable=r"TRELLIS_FF(?!.*(REGSET=SET|PRLD)).*",
    link_mhz=50,
    wide_links=(0, 46),  # a CPU on three chips reached 47 to 54 MHz, by its placement
    pad_register=PadRegister(
        "TRELLIS_FF",
        "CLK",
        "DI",
        "Q",
        {"CEMUX": "CE", "GSR": "DISABLED"},
        saves=2.0,
        link_mhz=70,  # a CPU on three chips reached 73 to 77 MHz, by its placement
        ties={"CE": ONE, "LSR": ZERO},
        attributes={"ioff_dir": "output", "syn_useioff": "1"},
    ),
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
    delays=Delays(1.2, carry=0.2, block=6, register=0.6, setup=1.5, input=3, output=5.5, wire=1),
    pin_file=LPF,
    pad_rules=pad_rules,
    rate_of=rate_of,
    plls=plls,
    quickened=quickened,
    of_first_chip="USRMCLK|JTAGG",
    tiles=Tiles(
        8,
        ("CLK", "LSR", "CLKMUX", "LSRMUX", "SRMODE"),
        in_slice=2,
        shared_in_slice=("CE", "CEMUX", "GSR"),
        are_scattered=True,
    ),
    chip_wide=(ChipWide("S?GSR", r"\bGSR=ENABLED"),),
    sleeps_low=True,
    worst_logic=1.15,
    support=Support(
        volts=3.3,
        supplies={"GND|CFG0|CFG2": 0, "VCCINT": 1.1, "VCCAUX": 2.5},  # CFG is 010: master SPI
        done="DONE",
        restart="PROGRAMN",
        pulled_up=("CFG1", "PROGRAMN", "INITN", "CSSPIN", "CCLK", "TMS", "TDI", "TDO"),
        pulled_down=("TCK",),
        header=("TCK", "TMS", "TDI", "TDO", "PROGRAMN"),
        flash={"CS": "CSSPIN", "CLK": "CCLK", "DI": "MOSI", "DO": "MISO"},
    ),
    block_ram_of=block_ram_of,
    models={"DP16KD": block_ram, "MULT18X18D": multiplier},
    build=Build(
        "nextpnr-ecp5",
        "--lpf",
        "--textcfg",
        "ecppack",
        ".bit",
        timing=ROUTED_TIMING,
        packing_rules=PACKING,
        wrong_pads=wrong_pads,
        contents="INITVAL_[0-9A-F]{2}",
        ram_text=ram_text,
    ),
)
