"""How long `verify` takes to prove five public processors from their sources, on ECP5."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import click

from benchmarks.measuring import measured
from benchmarks.tables import print_head, print_row
from formats.text import read_json

# One chip with pins for any core, so that no time goes on a cut.
_LIBRARY = "family,type,lut,ff,ram,dsp,pll,io,cost\necp5,big,168000,168000,416,156,4,9000,1\n"
Arguments = list[Path | str]


def _or1200(designs: Path, _: Path) -> Arguments:
    source = designs / "vtr/vtr_flow/benchmarks/verilog/or1200.v"
    return [source, Path(__file__).with_name("vtr_rams.v"), "--top", "or1200_flat"]


def _ibex(designs: Path, _: Path) -> Arguments:
    folder, unused = designs / "ibex", "pkg|tracer|tracing|_top|lockstep|icache|latch|dummy"
    modules = (p for p in sorted(folder.glob("rtl/ibex_*.sv")) if not re.search(unused, p.name))
    headers = ("ip/prim/rtl", "dv/sv/dv_utils")
    includes = (f"-I{folder / 'vendor/lowrisc_ip' / name}" for name in headers)
    return [folder / "rtl/ibex_pkg.sv", *modules, *includes, "--top", "ibex_core"]


def _mor1kx(designs: Path, _: Path) -> Arguments:
    files = sorted((designs / "mor1kx/rtl/verilog").rglob("*.v"))
    modules = (path for path in files if not re.search(r"defines|sprs\.v", path.name))
    return [*modules, "--top", "mor1kx", "--tie-undriven"]


def _biriscv(designs: Path, _: Path) -> Arguments:
    return [*sorted(designs.glob("biriscv/src/core/*.v")), "--top", "riscv_core"]


def _cva6(designs: Path, scratch: Path) -> Arguments:
    """Its 32-bit configuration, with the plain cache and no MMU, which need no submodules."""
    folder, configuration = designs / "cva6", "cv32a6_imac_sv32"
    original = folder / f"core/include/{configuration}_config_pkg.sv"
    text = original.read_text().replace("::HPDCACHE_WT;", "::WT;")
    (scratch / original.name).write_text(text.replace("MmuPresent = 1", "MmuPresent = 0"))
    listed = (folder / "core/Flist.cva6").read_text().replace("${TARGET_CFG}", configuration)
    arguments: Arguments = []
    for line in listed.replace("${CVA6_REPO_DIR}", str(folder)).split():
        is_unused = re.search(r"hpdcache|instr_tracer|fpu_wrap|tc_sram(_wrapper)?\.sv", line)
        if line.startswith(f"+incdir+{folder}"):
            arguments.append(f"-I{line.removeprefix('+incdir+')}")
        elif line.startswith(str(folder)) and Path(line).exists() and not is_unused:
            arguments.append(scratch / original.name if line == str(original) else line)
    arguments.append(folder / "common/local/util/tc_sram_fpga_wrapper.sv")
    arguments += sorted(folder.glob("vendor/pulp-platform/fpga-support/rtl/SyncSpRamBeNx*.sv"))
    return [
        *arguments,
        "--top",
        "cva6",
        "-DVERILATOR",
        "-DFPGA_TARGET_XILINX",
        "--obey-translate-off",
    ]


_DESIGNS: dict[str, Callable[[Path, Path], Arguments]] = {
    "or1200": _or1200,
    "Ibex": _ibex,
    "mor1kx": _mor1kx,
    "biriscv": _biriscv,
    "CVA6": _cva6,
}


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--only", multiple=True, type=click.Choice(list(_DESIGNS)))
def main(data: Path, only: tuple[str, ...]) -> None:
    print_head("Proofs on ECP5", "design", "LUTs", "`split`, s", "`verify`, s", "exit", "verdicts")
    for name in only or _DESIGNS:
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            (folder / "big.csv").write_text(_LIBRARY)
            options = ("--library", folder / "big.csv", "--preset", "fast", "-o", folder / "out")
            sources = _DESIGNS[name](data.absolute() / "designs", folder)
            _, splitting, _ = measured("split", *sources, *options)
            start, command = time.perf_counter(), [sys.executable, "-m", "toolchain", "verify"]
            done = subprocess.run([*command, folder / "out"], capture_output=True, text=True)
            seconds = round(time.perf_counter() - start)
            click.echo(done.stdout, err=True)
            verdicts = dict.fromkeys(line.split(":")[0] for line in done.stdout.splitlines())
            luts = read_json(folder / "out/report.json")["unsplit_clbs"]
            print_row(name, luts, round(splitting), seconds, done.returncode, ", ".join(verdicts))


if __name__ == "__main__":
    main()
