"""AMD 7 series. Each table counts as a whole LUT6, and `ram` in blocks of 18 kbit."""

from collections.abc import Sequence, Set
from functools import partial

from formats.families.xc7.models import block_ram
from formats.model.family import XILINX_BUFFERS, Buffer
from formats.model.netlist import FIRST_NET
from formats.model.primitive_family import (
    Carry,
    Fit,
    PinFile,
    Primitive,
    PrimitiveFamily,
    Register,
    Table,
    Wiring,
)
from formats.model.primitive_netlist import Instance
from formats.model.timing_graph import Delays


def _fit(cells: Sequence[Instance], _: Set[int]) -> Fit:
    """Some pins can be reached only through a table of their own."""
    wiring, fit, taken = Wiring(cells), Fit([], []), set()
    for number, cell in enumerate(cells):
        for pin in {"CARRY4": ("S",), "MUXF7": ("I0", "I1")}.get(cell.kind, ()):
            for net in (net for net in cell.reads.get(pin, ()) if net >= FIRST_NET):
                if net not in taken and wiring.driven_by(net, r"(LUT\d|INV)\.O"):
                    taken.add(net)
                    fit.pairs.append((number, wiring.driver[net][0]))
                else:
                    fit.changes.append((number, "lut", 1))
    return fit


def _small_ram(tables: int) -> Primitive:
    arcs = {"DO([A-D])": r"ADDR\1", "DPO": "DPRA.*", "SPO|O|Q": "A[0-9]?"}
    return Primitive({"lut": tables, "lutram": tables}, clocks={"W?CLK": ".*"}, arcs=arcs)


_FLIP_FLOP = Primitive({"ff": 1}, "register", {"[CG]": ".*"}, "CLR|PRE", copyable=True)
_RAM_CLOCKS = {
    "CLKARDCLK": "ADDRA.*|D.*AD.*|ENA.*|WEA|RST.*A.*",
    "CLKBWRCLK": "ADDRB.*|D.*BD.*|ENB.*|WEB.*|RST.*B",
}

XC7 = PrimitiveFamily(
    name="xc7",
    resources=("lut", "ff", "carry", "lutram", "ram", "dsp", "pll"),
    synthesis="synth_xilinx -flatten -noiopad -noclkbuf",
    switches={"ram": ("-nobram", ""), "dsp": ("-nodsp", ""), "lutram": ("-nolutram -nosrl", "")},
    cell_files=("xilinx/cells_sim.v", "xilinx/cells_xtra.v"),
    primitives={
        r"LUT\d|LUT6_2|INV": Primitive({"lut": 1}, copyable=True),
        "MUXF[78]|BUFG": Primitive(delay="carry", copyable=True),
        "CARRY4": Primitive({"carry": 1}, carries="CO", copyable=True),
        r"FD\w+": _FLIP_FLOP,
        r"LD\w+": _FLIP_FLOP._replace(copyable=False, is_latch=True),
        r"SRLC?\d+E?|RAM(32|64)X1S(_1)?": _small_ram(1),
        "RAM((32|64)X1D|128X1S)(_1)?": _small_ram(2),
        "RAM(32M|64M|128X1D|256X1S)": _small_ram(4),
        "RAMB18E1|FIFO18E1": Primitive({"ram": 1}, "block", _RAM_CLOCKS),
        "RAMB36E1|FIFO36E1": Primitive({"ram": 2}, "block", _RAM_CLOCKS),
        "DSP48E1": Primitive({"dsp": 1}, "block", {"CLK": ".*"}),
        r"(MMCM|PLL)E2_\w+": Primitive({"pll": 1}, None),
        "IBUFG?(DS)?": Primitive(delay=None, pads=("I", "IB")),
        "OBUFT?(DS)?": Primitive(delay=None, pads=("O", "OB")),
        "IOBUF(DS)?": Primitive(delay=None, pads=("IO", "IOB")),
    },
    ties=(
        (r"CARRY4\.CO", r"CARRY4\.CI"),
        (r"MUXF7\.O", r"MUXF8\.I[01]"),
        (r"SRLC32E\.Q31", r"SRLC32E\.D"),
        (r"SRLC32E\.Q", r"MUXF7\.I[01]"),
        (r"RAMB36E1\.CASCADEOUT.|DSP48E1\.([ABP]C|CARRYCASC|MULTSIGN)OUT", ".*"),
        (r"(ODDR|OSERDES|ODELAY)\w*\..*", r"I?OBUF\w*\..*"),
        (r"(IO?BUF|IDELAY)\w*\..*", r"(IDDR|ISERDES|IDELAY)\w*\.(D|DDLY|IDATAIN)"),
    ),
    carry=Carry(
        "CARRY4",
        "CO",
        "CI",
        "CYINIT",
        Buffer("LUT1", data="I0", sense="O", parameters={"INIT": "10"}),
    ),
    table=Table("LUT4", ("I0", "I1", "I2", "I3"), "O", "INIT"),
    register=Register("FDRE", "C", "D", "Q", "CE", ("R",), {"INIT": "0"}),
    link_mhz=50,
    has_free_enables=True,
    fit=_fit,
    falling=r"^\w+_1\.|\.(\w+) .*\bIS_\1_INVERTED=1",
    buffers=XILINX_BUFFERS | {"clock": Buffer("BUFG", data="I", sense="O")},
    has_latches=True,
    global_clocks=32,
    delays=Delays(
        0.7, carry=0.15, block=3.5, register=0.5, setup=0.2, input=1.5, output=3.5, wire=1
    ),
    pin_file=PinFile(
        ".xdc",
        "set_property -dict {{PACKAGE_PIN {site} IOSTANDARD LVCMOS33}} [get_ports {{{port}}}]\n",
        "create_clock -period {ns:.3f} [get_ports {{{port}}}]\n",
        r"set_property.*PACKAGE_PIN\s+(?P<site>\w+).*get_ports\s+\{(?P<port>.*?)\}",
    ),
    models={"RAMB18E1": partial(block_ram, 2), "RAMB36E1": partial(block_ram, 4)},
)
