"""AMD 7 series. Each LUT counts as a whole LUT6, and `ram` in blocks of 18 kbit."""

from collections.abc import Sequence, Set
from functools import partial

from formats.families.xc7.block_ram import block_ram_of
from formats.families.xc7.clocks import rate_of
from formats.families.xc7.models import PROOF_FORMS, block_ram
from formats.families.xc7.pads import pad_rules
from formats.families.xc7.pin_file import XDC
from formats.model.family import XILINX_BUFFERS, Buffer, Primitive
from formats.model.library import TILE
from formats.model.netlist import FIRST_NET, Instance
from formats.model.primitive_family import (
    Carry,
    ChipWide,
    Fit,
    Lut,
    PrimitiveFamily,
    Register,
    Wiring,
)
from formats.model.support import Support
from formats.model.tiles import Tiles
from formats.model.timing_graph import Delays


def _fit(cells: Sequence[Instance], _: Set[int]) -> Fit:
    """Some pins can be reached only through a LUT of their own."""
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


def _small_ram(luts: int) -> Primitive:
    arcs = {"DO([A-D])": r"ADDR\1", "DPO": "DPRA.*", "SPO|O|Q": "A[0-9]?"}
    return Primitive({"lut": luts, "lutram": luts}, clocks={"W?CLK": ".*"}, arcs=arcs)


_FLIP_FLOP = Primitive({"ff": 1}, "register", {"[CG]": ".*"}, "CLR|PRE", copyable=True)
_RAM_CLOCKS = {
    "CLKARDCLK": "ADDRA.*|D.*AD.*|ENA.*|WEA|RST.*A.*",
    "CLKBWRCLK": "ADDRB.*|D.*BD.*|ENB.*|WEB.*|RST.*B",
}

_BLOCKS = {  # each with its resource
    "BUFR": "bufr",
    "BUFIO": "bufio",
    "BUFMR(CE)?": "bufmr",
    "(IN|OUT)_FIFO": "io_fifo",
    "STARTUPE2": "startup",
    "BSCANE2": "bscan",
    "ICAPE2": "icap",
    "CAPTUREE2": "capture",
    "DNA_PORT": "dna",
    "EFUSE_USR": "efuse",
    "FRAME_ECCE2": "frame_ecc",
    "USR_ACCESSE2": "usr_access",
    "XADC": "xadc",
}

XC7 = PrimitiveFamily(
    name="xc7",
    resources=("lut", "ff", "carry", "lutram", "ram", "dsp", "pll", TILE, *_BLOCKS.values()),
    synthesis="synth_xilinx -flatten -noiopad -noclkbuf",
    switches={"ram": ("-nobram", ""), "dsp": ("-nodsp", ""), "lutram": ("-nolutram -nosrl", "")},
    cell_files=("xilinx/cells_sim.v", "xilinx/cells_xtra.v"),
    primitives={
        r"LUT\d|LUT6_2|INV": Primitive({"lut": 1}, copyable=True),
        "VCC|GND": Primitive(copyable=True),
        "ROM(16|32|64)X1": Primitive({"lut": 1}, copyable=True),
        "ROM128X1": Primitive({"lut": 2}, copyable=True),
        "ROM256X1": Primitive({"lut": 4}, copyable=True),
        "MUXF[78]|BUF[GH](CE)?": Primitive(delay="carry", copyable=True),
        "CARRY4": Primitive({"carry": 1}, carries="CO", copyable=True),
        r"FD\w+": _FLIP_FLOP,
        r"LD\w+": _FLIP_FLOP._replace(copyable=False, is_latch=True),
        r"SRLC?\d+E?|CFGLUT5|RAM(16|32|64)X1S(_1)?": _small_ram(1),
        "RAM((16|32|64)X1D|128X1S)(_1)?": _small_ram(2),
        "RAM(32M|64M|128X1D|256X1S)": _small_ram(4),
        "RAMB18E1|FIFO18E1": Primitive({"ram": 1}, "block", _RAM_CLOCKS),
        "RAMB36E1|FIFO36E1": Primitive({"ram": 2}, "block", _RAM_CLOCKS),
        "DSP48E1": Primitive({"dsp": 1}, "block", {"CLK": ".*"}),
        r"(MMCM|PLL)E2_\w+": Primitive({"pll": 1}, None),
        "BUFGCTRL|BUFGCE_1|BUFGMUX(_1|_CTRL)?|IDELAYCTRL": Primitive(delay=None),
        "[IO]DDR|IDDR_2CLK|IDELAYE2|[IO]SERDESE2": Primitive(delay=None, pad_clocks="C|CLKDIV"),
        **{kind: Primitive({resource: 1}, None) for kind, resource in _BLOCKS.items()},
        "IBUFG?(DS)?(_DIFF_OUT)?(_IBUFDISABLE|_INTERMDISABLE)?": Primitive(
            delay=None, pads=("I", "IB")
        ),
        "OBUFT?(DS)?": Primitive(delay=None, pads=("O", "OB")),
        "IOBUF(DS)?(_DIFF_OUT)?(_INTERMDISABLE)?": Primitive(delay=None, pads=("IO", "IOB")),
    },
    ties=(
        (r"CARRY4\.CO", r"CARRY4\.CI"),
        (r"MUXF7\.O", r"MUXF8\.I[01]"),
        (r"SRLC32E\.Q31", r"SRLC32E\.D"),
        (r"SRLC32E\.Q", r"MUXF7\.I[01]"),
        (r"RAMB36E1\.CASCADEOUT.|DSP48E1\.([ABP]C|CARRYCASC|MULTSIGN)OUT", ".*"),
        (r"[IO]SERDESE2\.SHIFTOUT.", ".*"),
        (r"IBUF\w*\.O", r"(MMCM|PLL)E2_\w+\.CLKIN."),
        (r"(MMCM|PLL)E2_\w+\.CLKFBOUT", ".*"),
        (".*", r"(MMCM|PLL)E2_\w+\.CLKFBIN|BUF(R|IO|MR\w*)\.I|[IO]SERDESE2\.CLKB?"),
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
    lut=Lut("LUT4", ("I0", "I1", "I2", "I3"), "O", "INIT"),
    register=Register(
        "FDRE", "C", "D", "Q", "CE", ("R",), {"INIT": "0"}, ("FDRE", {"IS_C_INVERTED": "1"})
    ),
    other_luts=tuple(
        Lut(f"LUT{width}", tuple(f"I{pin}" for pin in range(width)), "O", "INIT")
        for width in (1, 2, 3, 5, 6)
    ),
    movable=r"FD[RC]E(_1)?(?!.*(INIT|IS_D_INVERTED)=0*1).*",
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
    proof_forms=PROOF_FORMS,
    pin_file=XDC,
    pad_rules=pad_rules,
    rate_of=rate_of,
    of_first_chip="(STARTUP|ICAP|BSCAN|CAPTURE|USR_ACCESS|FRAME_ECC)E2|DNA_PORT|EFUSE_USR",
    tiles=Tiles(8, ("C", "G", "CE", "GE", "R", "S", "CLR", "PRE", "IS_C_INVERTED", "kind"), "_1$"),
    chip_wide=(ChipWide("IDELAYCTRL", "^IDELAYE2"),),
    support=Support(
        volts=3.3,
        supplies={  # M is 001: master SPI. The ADC and the transceivers are not used.
            "GND.*|M1|M2|MGT|VCCBATT|V[PN]|VREF[PN]|DX[PN]": 0,
            "VCCINT|VCCBRAM": 1.0,
            "VCCAUX|VCCADC": 1.8,
            "CFGBVS|M0": 3.3,
        },
        done="DONE",
        restart="PROGRAM_B",
        pulled_up=("PROGRAM_B", "INIT_B", "FCS_B"),
        pulled_down=("PUDC_B",),
        header=("TCK", "TMS", "TDI", "TDO", "PROGRAM_B"),
        flash={"CS": "FCS_B", "CLK": "CCLK", "DI": "D00", "DO": "D01"},
        done_ohms="330",
    ),
    block_ram_of=block_ram_of,
    models={"RAMB18E1": partial(block_ram, 2), "RAMB36E1": partial(block_ram, 4)},
)
