"""Public chips as their makers ship them, each with the inputs that its bench holds still."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

_OURS = Path(__file__).with_name("cores")
_TINY_TAPEOUT = "tt_um_MichaelBell_latch_mem"
_IBEX_PACKAGES = ("ram_1p", "secded", "util", "mubi", "cipher", "count")


class ChipDesign(NamedTuple):
    files: Sequence[Path]
    top: str = "top"
    defines: Sequence[str] = ()
    folders: Sequence[Path] = ()  # of included files
    clocks: Sequence[str] = ("clk",)
    reset: str = "rst_n"
    held: Mapping[str, int] = {}
    constraints: Path | None = None

    @property
    def options(self) -> list[str]:
        """Those that Icarus, Verilator and `fpgasplit` all take."""
        return [*(f"-D{name}" for name in self.defines), *(f"-I{own}" for own in self.folders)]


def cv32e40p(designs: Path, is_plain: bool) -> ChipDesign:
    """A plain core has a register file of flip-flops, and no gates."""
    home = designs / "cv32e40p"
    names = re.findall(
        r"(?m)^\$\{\w+\}/(\w[\w/]*\.sv)", (home / "cv32e40p_manifest.flist").read_text()
    )
    names = names if is_plain else [name.replace("file_ff", "file_latch") for name in names]
    gate = _OURS / "no_gates.sv" if is_plain else home / "bhv/cv32e40p_sim_clock_gate.sv"
    return ChipDesign([*(home / "rtl" / name for name in names), gate, _OURS / "cv32e40p.sv"])


def ibex(designs: Path, is_plain: bool) -> ChipDesign:
    home = designs / "ibex"
    vendor, wrappers = home / "vendor/lowrisc_ip", home / "dv/uvm/core_ibex/common/prim"
    common, generic = vendor / "ip/prim/rtl", vendor / "ip/prim_generic/rtl"
    packages = [common / f"prim_{name}_pkg.sv" for name in _IBEX_PACKAGES]
    parts = [generic / "prim_generic_buf.sv", wrappers / "prim_pkg.sv", wrappers / "prim_buf.sv"]
    gates = [generic / "prim_generic_clock_gating.sv", wrappers / "prim_clock_gating.sv"]
    core = [
        own for own in sorted((home / "rtl").glob("*.sv")) if not re.search("trac|_pkg", own.name)
    ]
    return ChipDesign(
        [
            *(*packages, home / "rtl/ibex_pkg.sv", *parts),
            *([_OURS / "no_gates.sv"] if is_plain else gates),
            *(*core, _OURS / "ibex.sv"),
        ],
        defines=["SYNTHESIS", f"REGISTERS=RegFile{'FF' if is_plain else 'Latch'}"],
        folders=[common, vendor / "dv/sv/dv_utils"],
    )


def e203(designs: Path, is_plain: bool) -> ChipDesign:
    home = designs / "e203/rtl/e203"
    own = [*sorted(home.glob("core/e203*.v")), *sorted(home.glob("general/*.v"))]
    style = "FPGA_SOURCE" if is_plain else "E203_CFG_REGFILE_LATCH_BASED"
    return ChipDesign(
        [*own, home / "subsys/e203_subsys_nice_core.v", _OURS / "e203.v"],
        defines=["DISABLE_SV_ASSERTION", style],
        folders=[home / "core"],
    )


CORES = {"CV32E40P": cv32e40p, "Ibex": ibex, "E203": e203}


def other_chips(designs: Path) -> dict[str, ChipDesign]:
    msp, sky = (
        designs / "openmsp430/core/rtl/verilog",
        designs / "DFFRAM/platforms/sky130A/sky130_fd_sc_hd",
    )
    cells, functional = sky / "sky130_fd_sc_hd.v", ("FUNCTIONAL", "UNIT_DELAY=")
    ram = designs / "DFFRAM/models/ram/model.v"
    return {
        "openMSP430": ChipDesign(
            [*sorted(msp.glob("omsp*.v")), msp / "openMSP430.v"],
            *("openMSP430", ["ASIC"], [msp], ("dco_clk", "lfxt_clk"), "reset_n"),
            {"cpu_en": 1, "dbg_uart_rxd": 1}
            | dict.fromkeys(("scan_enable", "scan_mode", "dbg_en", "dma_en", "irq", "nmi"), 0),
            _OURS / "openmsp430.toml",
        ),
        "RAM8x32": ChipDesign(
            [cells, sky / "block_definitions.v", ram, _OURS / "ram8x32.v"],
            defines=functional,
            reset="",
        ),
        "tt06-memory": ChipDesign(
            [designs / "tt06-memory/src/latch_memory.v"], _TINY_TAPEOUT, ["SIM"]
        ),
        "tt06-memory, gates": ChipDesign(
            [cells, _OURS / "fillers.v", designs / "tt06_gates.v"],
            _TINY_TAPEOUT,
            (*functional, "USE_POWER_PINS"),
            held={"VPWR": 1, "VGND": 0},
        ),
    }
