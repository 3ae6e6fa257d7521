"""The large public designs, each as the arguments that `fpgasplit` takes for it."""

import importlib
from pathlib import Path

_VTR = "designs/vtr/vtr_flow/benchmarks/verilog"
_TOPS = {"stereovision2": "sv_chip2_hierarchy_no_mem"}
ROCKET = "Rocket"


def rocket_files() -> list[Path]:
    """LiteX's smallest configuration of Rocket Chip. Its top is `ExampleRocketSystem`."""
    folder = Path(importlib.import_module("pythondata_cpu_rocket").data_location)
    generated = folder / "generated-src/freechips.rocketchip.system.LitexConfig"
    helpers = ("plusarg_reader.v", "AsyncResetReg.v", "EICG_wrapper.v")
    own = [Path(f"{generated}.v"), Path(f"{generated}.behav_srams.v")]
    return [*own, *(folder / "vsrc" / name for name in helpers)]


def large_design(name: str, data: Path) -> list[Path | str]:
    if name == ROCKET:
        return [*rocket_files(), "--top", "ExampleRocketSystem"]
    rams = Path(__file__).with_name("vtr_rams.v")
    return [data / _VTR / f"{name}.v", rams, "--top", _TOPS.get(name, name)]
