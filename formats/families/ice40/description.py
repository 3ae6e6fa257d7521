"""Lattice iCE40. A logic cell holds a LUT, the flip-flop that alone reads it, and a carry."""

from collections.abc import Mapping, Sequence, Set
from itertools import product

from formats.families.ice40.bitstream import ram_text, wrong_pads
from formats.families.ice40.clocks import plls, rate_of
from formats.families.ice40.models import PROOF_FORMS, quickened
from formats.families.ice40.packing import PACKING
from formats.families.ice40.pads import pad_rules
from formats.families.ice40.pin_file import PCF
from formats.families.ice40.routed_timing import ROUTED_TIMING
from formats.model.family import Buffer, PadRegister, Primitive
from formats.model.library import TILE
from formats.model.netlist import FIRST_NET, Instance
from formats.model.primitive_family import (
    Build,
    Carry,
    Fit,
    Lut,
    PrimitiveFamily,
    Register,
    Wiring,
    net_at,
)
from formats.model.ram_slices import Lane
from formats.model.support import Support
from formats.model.tiles import Tiles
from formats.model.timing_graph import Delays


def _fit(cells: Sequence[Instance], leaving: Set[int]) -> Fit:
    """Which cells share a logic cell, as nextpnr packs them.

    A chain takes a further cell wherever a carry enters or leaves it.
    """
    wiring, fit = Wiring(cells), Fit([], [])
    luts: dict[tuple[int, int], list[int]] = {}
    for number, cell in enumerate(cells):
        if cell.kind == "SB_LUT4":
            luts.setdefault((net_at(cell, "I1"), net_at(cell, "I2")), []).append(number)
            output = net_at(cell, "O")
            stores = wiring.read_by(output, r"SB_DFF\w*\.D")
            if stores and len(wiring.readers[output]) == 1 and output not in leaving:
                fit.changes.append((stores[0], "lc", -1))
                fit.pairs.append((number, stores[0]))
    host = {}
    for number, cell in enumerate(cells):
        if cell.kind == "SB_CARRY":
            near = luts.get((net_at(cell, "I0"), net_at(cell, "I1")), [])
            carry = net_at(cell, "CI")
            summing = [lut for lut in near if net_at(cells[lut], "I3") == carry]
            if summing:
                host[number] = summing[0]
                near.remove(summing[0])
                fit.changes.append((number, "lc", -1))
                fit.pairs.append((number, summing[0]))
            if carry >= FIRST_NET and not wiring.driven_by(carry, r"SB_CARRY\.CO"):
                fit.changes.append((number, "lc", 1))
    for number, cell in enumerate(cells):
        if cell.kind == "SB_CARRY":
            carry = net_at(cell, "CO")
            following = wiring.read_by(carry, r"SB_CARRY\.CI")[:1]
            sums = wiring.read_by(carry, r"SB_LUT4\.I3")
            sums = [t for t in sums if t == host.get(following[0])] if following else sums[:1]
            fit.pairs.extend((number, lut) for lut in sums)
            if carry in leaving or len(wiring.readers.get(carry, ())) > len(following + sums):
                fit.changes.append((number, "lc", 1))
    return fit


def _ram_lanes(kind: str, settings: Mapping[str, object]) -> list[Lane]:
    """In Yosys's model, each mode past 0 doubles the neighbouring columns that act together."""
    if not kind.startswith("SB_RAM40_4K"):
        return []
    modes = (settings.get(f"{port}_MODE", 0) for port in ("READ", "WRITE"))
    step = 1 << max(int(mode, 2) if isinstance(mode, str) else int(str(mode)) for mode in modes)
    return [
        frozenset(product(("RDATA", "WDATA", "MASK"), range(first, first + step)))
        for first in range(0, 16, step)
    ]


_FLIP_FLOP = Primitive({"lc": 1, "ff": 1}, "register", {"C": ".*"}, copyable=True)

_BLOCKS = ("hfosc", "lfosc", "rgb", "ledda", "i2c", "spi", "i3c", "filter", "warmboot")
_PAD = Primitive(delay=None, pads=("PACKAGE_PIN",), pad_clocks="(IN|OUT)PUT_?CLK")

ICE40 = PrimitiveFamily(
    name="ice40",
    resources=("lc", "ff", "ram", "spram", "dsp", "pll", TILE, *_BLOCKS),
    synthesis="synth_ice40",
    switches={"ram": ("-nobram", ""), "dsp": ("", "-dsp"), "spram": ("", "-spram")},
    cell_files=("ice40/cells_sim.v",),
    primitives={
        "SB_LUT4": Primitive({"lc": 1}, copyable=True),
        "SB_CARRY": Primitive({"lc": 1}, "carry", copyable=True),
        "SB_DFFN?E?[RS]": _FLIP_FLOP._replace(resets="[RS]"),
        r"SB_DFF\w*": _FLIP_FLOP,
        r"SB_RAM40_4K\w*": Primitive({"ram": 1}, "block", {"RCLKN?": "R.*", "WCLKN?": "[WM].*"}),
        "SB_SPRAM256KA": Primitive({"spram": 1}, "block", {"CLOCK": ".*"}),
        "SB_MAC16": Primitive({"dsp": 1}, "block", {"CLK": ".*"}),
        r"SB_PLL40\w*": Primitive({"pll": 1}, None, pads=("PACKAGEPIN",)),
        "SB_IO|SB_GB_IO": _PAD,
        "SB_IO_I3C": _PAD._replace(uses={"i3c": 1}),
        "SB_IO_OD": _PAD._replace(uses={"rgb": 1}, pads=("PACKAGEPIN",)),
        "SB_RGBA_DRV": Primitive({"rgb": 3}, None, pads=("RGB0", "RGB1", "RGB2"), drives_pads=True),
        "SB_HFOSC": Primitive({"hfosc": 1}, None),
        "SB_LFOSC": Primitive({"lfosc": 1}, None),
        "SB_LEDDA_IP": Primitive({"ledda": 1}, None, pad_clocks="LEDDCLK"),
        "SB_I2C": Primitive({"i2c": 1}, None, pad_clocks="SBCLKI"),
        "SB_SPI": Primitive({"spi": 1}, None, pad_clocks="SBCLKI"),
        "SB_FILTER_50NS": Primitive({"filter": 1}, None),
        "SB_WARMBOOT": Primitive({"warmboot": 1}, None),
        "SB_GB": Primitive(delay="carry", copyable=True),
    },
    ties=(
        (r"SB_CARRY\.CO", r"SB_CARRY\.CI"),
        (r"SB_MAC16\.(ACCUMCO|SIGNEXTOUT)", r"SB_MAC16\..*"),
        (r"SB_(GB_)?IO\..*", r"SB_PLL40\w*\.REFERENCECLK"),
        (r"SB_PLL40\w*\..*", r"SB_PLL40\w*\.EXTFEEDBACK"),
    ),
    carry=Carry(
        "SB_CARRY",
        "CO",
        "CI",
        "CI",
        Buffer("SB_LUT4", data="I3", sense="O", parameters={"LUT_INIT": f"{0xFF00:016b}"}),
        ("I0", "I1", "I2"),
    ),
    lut=Lut("SB_LUT4", ("I0", "I1", "I2", "I3"), "O", "LUT_INIT"),
    register=Register("SB_DFF", "C", "D", "Q", falling=("SB_DFFN", {})),
    movable=r"SB_DFFN?E?(S?R)?",
    link_mhz=48,
    wide_links=(2000, 42),  # ten nets a wire reached 43.2 MHz on HX4Ks, and 51.3 on HX1Ks
    # The data sheet has every flip-flop of a pad cleared during configuration, as a tile's are.
    pad_register=PadRegister(
        "SB_IO",
        "OUTPUT_CLK",
        "D_OUT_0",
        "PACKAGE_PIN",
        {"PIN_TYPE": "010101"},
        saves=3.0,
        link_mhz=96,
        wide_links=(2000, 80),  # CPUs reached 85 to 88 MHz on HX4Ks, and 98 to 101 on HX1Ks
        is_buffer=True,
        inverting={"PIN_TYPE": "011101"},
    ),
    worst_logic=1.33,
    has_free_enables=False,  # a tile has one enable, and each flip-flop has its own LUT anyway
    fit=_fit,
    falling=r"^SB_DFFN|CLKN\b|NEG_TRIGGER=1",
    buffers={
        "input": Buffer("SB_IO", "PACKAGE_PIN", sense="D_IN_0", parameters={"PIN_TYPE": "000001"}),
        "output": Buffer("SB_IO", "PACKAGE_PIN", "D_OUT_0", parameters={"PIN_TYPE": "011001"}),
        "inout": Buffer(
            "SB_IO", "PACKAGE_PIN", "D_OUT_0", "OUTPUT_ENABLE", "D_IN_0", {"PIN_TYPE": "101001"}
        ),
        "global input": Buffer(
            "SB_GB_IO",
            "PACKAGE_PIN",
            sense="GLOBAL_BUFFER_OUTPUT",
            parameters={"PIN_TYPE": "000001"},
        ),
        "global inout": Buffer(
            "SB_GB_IO",
            "PACKAGE_PIN",
            "D_OUT_0",
            "OUTPUT_ENABLE",
            "GLOBAL_BUFFER_OUTPUT",
            {"PIN_TYPE": "101001"},
        ),
    },
    enables_pads=True,
    ram_waking_ns=15_000,  # IceStorm's users saw zeros for 3 µs, and Amaranth waits this long
    pull_up_parameter="PULLUP",
    global_clocks=8,
    overhead={"lc": 2},  # nextpnr makes its constants in logic cells
    delays=Delays(
        1.35, carry=0.14, block=2.9, register=0.7, setup=0.7, input=2.5, output=5.5, wire=1
    ),
    speeds={
        # IceStorm has each delay of an LP part at 1.47 times that of an HX.
        "LP": Delays(
            2.0, carry=0.21, block=4.3, register=1.0, setup=1.0, input=3.4, output=7, wire=1
        ),
        "UP": Delays(
            3.3, carry=0.4, block=3.5, register=1.4, setup=1.0, input=4.5, output=6.5, wire=1
        ),
    },
    hold_luts={"UP": 3},  # with one, two iCEBreakers miss hold by 1.6 ns; each adds about that
    ram_lanes=_ram_lanes,
    proof_forms=PROOF_FORMS,
    pin_file=PCF,
    pad_rules=pad_rules,
    rate_of=rate_of,
    plls=plls,
    quickened=quickened,
    of_first_chip="SB_WARMBOOT",
    tiles=Tiles(
        8, ("C", "E", "R", "S", "kind"), kinds="DFFN", are_scattered=True, controls_take_inputs=True
    ),
    support=Support(
        volts=3.3,
        supplies={"GND.*": 0, r"VCCINT|VCCPLL\d": 1.2, "VPP_2V5": 3.3},
        done="CDONE",
        restart="CRESET_B",
        pulled_up=("CRESET_B", "SPI_SS"),
        header=("SPI_SS", "SPI_SCK", "SPI_SO", "SPI_SI", "CRESET_B"),
        flash={"CS": "SPI_SS", "CLK": "SPI_SCK", "DI": "SPI_SO", "DO": "SPI_SI"},
        filtered=r"(VCC|GND)PLL\d",
    ),
    build=Build(
        "nextpnr-ice40",
        "--pcf",
        "--asc",
        "icepack",
        ".bin",
        loader="iceprog",
        patient_placers=("--placer sa", "--placer-heap-cell-placement-timeout 1"),
        timing=ROUTED_TIMING,
        packing_rules=PACKING,
        wrong_pads=wrong_pads,
        contents="INIT_[0-9A-F]",
        ram_text=ram_text,
    ),
)
