"""Gowin GW1NR and GW2AR. A logic cell holds a LUT or an adder's bit, and its flip-flop."""

from collections.abc import Sequence, Set

from formats.families.gowin.bitstream import wrong_pads
from formats.families.gowin.block_ram import block_ram_of
from formats.families.gowin.clocks import plls, rate_of
from formats.families.gowin.models import MODELS, REPAIRS
from formats.families.gowin.packing import PACKING
from formats.families.gowin.pin_file import CLOCK_COMMENT, CST
from formats.families.gowin.routed_timing import ROUTED_TIMING
from formats.model.family import Buffer, PadRegister, Primitive
from formats.model.library import TILE
from formats.model.netlist import FIRST_NET, ONE, Instance
from formats.model.package import Package
from formats.model.pads import PadRules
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
    """Which cells share a logic cell, as nextpnr packs them."""
    wiring, fit = Wiring(cells), Fit([], [])
    for number, cell in enumerate(cells):
        if cell.kind.startswith("LUT"):
            for store in wiring.read_by(net_at(cell, "F"), r"DFF\w*\.D")[:1]:
                fit.changes.append((store, "lc", -1))
                fit.pairs.append((number, store))
        elif cell.kind == "ALU":
            further = _further_adders(cell, wiring, leaving)
            fit.changes.extend((number, resource, further) for resource in ("lc", "carry"))
    return fit


def _further_adders(cell: Instance, wiring: Wiring, leaving: Set[int]) -> int:
    """One starts a chain, one may make its length even, and one leads a carry to general logic."""

    def is_chained(net: int) -> bool:
        is_direct = wiring.driven_by(net, r"ALU\.COUT") and bool(wiring.read_by(net, r"ALU\.CIN"))
        return is_direct and len(wiring.readers[net]) == 1 and net not in leaving

    carry = net_at(cell, "COUT")
    is_read = carry >= FIRST_NET and (carry in wiring.readers or carry in leaving)
    starts, is_led_out = not is_chained(net_at(cell, "CIN")), is_read and not is_chained(carry)
    return 2 * starts + is_led_out


def _multiplier(blocks: int) -> Primitive:
    return Primitive({"dsp": blocks}, "block", {"CLK": ".*"})


_FLIP_FLOP = Primitive({"lc": 1, "ff": 1}, "register", {"CLK": ".*"}, "PRESET|CLEAR", copyable=True)
_SMALL_RAM = Primitive({"lc": 8, "lutram": 1, TILE: 1}, clocks={"CLK": "DI|W.*|AD"})


def _pad_rules(cells: Sequence[Instance], package: Package) -> list[PadRules]:
    """The pads that we know can be on any user pin."""
    return [PadRules({})]


GOWIN = PrimitiveFamily(
    name="gowin",
    resources=("lc", "ff", "carry", "lutram", "ram", "dsp", "pll", TILE, "oscillator", "clkdiv"),
    synthesis="synth_gowin -noiopads -nowidelut",  # wide LUTs take far more logic cells
    last_steps=("techmap -map +/gowin/cells_map.v", "opt_lut_ins -tech gowin"),
    switches={"ram": ("-nobram", ""), "dsp": ("-nodsp", ""), "lutram": ("-nolutram", "")},
    cell_files=("gowin/cells_sim.v", "gowin/cells_xtra_gw1n.v"),
    primitives={
        "LUT[1-4]": Primitive({"lc": 1}, copyable=True),
        "VCC|GND": Primitive(copyable=True),
        "ALU": Primitive({"lc": 1, "carry": 1}, carries="COUT", copyable=True),
        r"DFF\w*": _FLIP_FLOP,
        "RAM16SDP[124]": _SMALL_RAM._replace(arcs={"DO": "RAD"}),
        "(SP|pROM)(X9)?": Primitive({"ram": 1}, "block", {"CLK": ".*"}),
        "SDP(X9)?B": Primitive({"ram": 1}, "block", {"CLKA": ".*A|DI", "CLKB": ".*B|DO|OCE"}),
        "DP(X9)?B": Primitive({"ram": 1}, "block", {"CLKA": ".*A", "CLKB": ".*B"}),
        "MULT(9X9|18X18)": _multiplier(1),
        "MULT36X36": _multiplier(4),
        "rPLL": Primitive({"pll": 1}, None),
        "OSC": Primitive({"oscillator": 1}, None),
        "CLKDIV": Primitive({"clkdiv": 1}, None),
        "BUFG": Primitive(delay="carry", copyable=True),
        "IBUF": Primitive(delay=None, pads=("I",)),
        "OBUF|TBUF": Primitive(delay=None, pads=("O",), drives_pads=True),
        "IOBUF": Primitive(delay=None, pads=("IO",), needs_inout=True),
        "[IO]DDRC?": Primitive(delay=None, pad_clocks="CLK"),  # part of a pad
        "GSR": Primitive(delay=None),
    },
    ties=(
        (r"ALU\.COUT", r"ALU\.CIN"),
        (r"MULT\w+\.SO[AB]", r"MULT\w+\.SI[AB]"),
        (r"IBUF\.O", r"rPLL\.CLKIN"),
        (r"(rPLL|BUFG)\..*", r"rPLL\.CLKFB|CLKDIV\.HCLKIN"),
        (r"ODDRC?\..*", r"(O|T|IO)BUF\..*"),
        (r"IO?BUF\.O", r"IDDRC?\.D"),
    ),
    carry=Carry(
        "ALU",
        "COUT",
        "CIN",
        "CIN",
        Buffer("LUT1", data="I0", sense="F", parameters={"INIT": "10"}),
    ),
    lut=Lut("LUT4", ("I0", "I1", "I2", "I3"), "F", "INIT"),
    register=Register("DFFE", "CLK", "D", "Q", "CE", falling=("DFFNE", {})),
    other_luts=tuple(
        Lut(f"LUT{width}", tuple(f"I{pin}" for pin in range(width)), "F", "INIT")
        for width in (1, 2, 3)
    ),
    movable=r"DFFN?[RC]?E?(?!.*INIT=0*1)( .*)?",
    link_mhz=32,  # its pads are slow; routed links reach about 36
    # No one has delays for the registers in its pads, so this is a plain one before the buffer.
    # A hash core on three chips reached 46 to 53 MHz, by its placement.
    pad_register=PadRegister("DFFE", "CLK", "D", "Q", {}, saves=0.0, link_mhz=45, ties={"CE": ONE}),
    has_free_enables=True,
    fit=_fit,
    falling=r"^DFFN",
    buffers={
        "input": Buffer("IBUF", "I", sense="O"),
        "output": Buffer("OBUF", "O", "I"),
        "inout": Buffer("IOBUF", "IO", "I", "OEN", "O"),
    },
    starts_as_reset=True,
    global_clocks=8,
    delays=Delays(1.6, carry=0.1, block=4.5, register=0.5, setup=0.4, input=2, output=5, wire=1),
    speeds={  # 1.25 and 1.44 times those, as Apicula has these grades
        "C5": Delays(
            2, carry=0.13, block=5.6, register=0.6, setup=0.5, input=2.5, output=6.3, wire=1
        ),
        "ES": Delays(
            2.3, carry=0.14, block=6.5, register=0.7, setup=0.6, input=2.9, output=7.2, wire=1
        ),
    },
    pin_file=CST,
    pad_rules=_pad_rules,
    rate_of=rate_of,
    plls=plls,
    tiles=Tiles(
        6,
        (),
        kinds="DFF.*",
        in_slice=2,
        shared_in_slice=("CLK", "CE", "SET", "RESET", "PRESET", "CLEAR", "kind"),
    ),
    chip_wide=(ChipWide("GSR", "^DFF"),),
    support=Support(volts=3.3, supplies={"GND": 0}, done="", pulled_up=(), header=()),
    misjudges_hold=True,  # it counts a clock's delay several times at a block RAM's port B
    block_ram_of=block_ram_of,
    models=MODELS,
    repairs=REPAIRS,
    build=Build(
        "nextpnr-himbaechel-gowin",
        "--vopt sspi_as_gpio --sdc $*.sdc --vopt cst=",
        "",
        "gowin_pack",
        ".fs",
        timing=ROUTED_TIMING,
        packing_rules=PACKING,
        wrong_pads=wrong_pads,
        contents="INIT_RAM_[0-9A-F]{2}",
        first_step=f"sed -n 's|^{CLOCK_COMMENT}|create_clock|p' $*.cst > $*.sdc",
        packing="-d $(patsubst family=%,%,$(filter family=%,$(PART))) "
        "--sspi_as_gpio --mspi_as_gpio -o $*{suffix} $*.routed.json",
    ),
)
