"""The Makefile that takes an output folder's devices to bitstreams, and signs the board off."""

from formats.families.packages import package_of
from formats.model.board import AnyBoard
from formats.model.primitive_family import PrimitiveFamily

MAKEFILE = "Makefile"
_TEXT = """\
# `make -j` places, routes and packs each device. Native tools come before those from PyPI.
# `make signoff` then times the whole board.
find = $(if $(shell command -v $(1) 2>/dev/null),$(1),yowasp-$(1))
NEXTPNR ?= $(call find,{router})
PACK ?= $(call find,{packer})
FPGASPLIT ?= fpgasplit

.PHONY: all signoff clean
.DELETE_ON_ERROR:
all: {bitstreams}

{parts}
%{suffix} %.sdf %.routed.json: %.json %{pin_file}
{first_line}\t$(NEXTPNR) $(PART) $(NEXTPNR_FLAGS) --quiet {timing} --log $*.log \\
\t  --json $*.json {pin_option}$*{pin_file} {output}\\
\t  --sdf $*.sdf --write $*.routed.json
\t$(PACK) {packing}

signoff: all $(addsuffix .routed.json,{devices})
\t$(FPGASPLIT) signoff .

clean:
\trm -f $(foreach kind,{suffix} .routed .routed.json .sdf .sdc .log,$(addsuffix $(kind),{devices}))
"""
_UNSTATED_MHZ = 1  # for a clock with no frequency, beside others that must be met


def makefile(board: AnyBoard, family: PrimitiveFamily, period: float) -> dict[str, str]:
    """The Makefile, if open tools can build every device. `period` is the board's estimate."""
    build, devices = family.build, board.devices
    if build is None or not all(device.type.part for device in devices):
        return {}
    text = _TEXT.format(
        **build._asdict(),
        first_line=build.first_step and f"\t{build.first_step}\n",
        pin_option=build.pin_flag + ("" if build.pin_flag.endswith("=") else " "),
        output=build.output_flag and f"{build.output_flag} $*.routed ",
        timing=_timing_flags(board, period),
        pin_file=family.pin_file.suffix,
        devices=" ".join(device.name for device in devices),
        bitstreams=" ".join(device.name + build.suffix for device in devices),
        parts="".join(
            f"{d.name}.%: PART = {package_of(family.name, d.type).arguments}\n"
            for d in devices
        ),
    )
    return {MAKEFILE: text}


def _timing_flags(board: AnyBoard, period: float) -> str:
    """A chip fails if it misses a frequency that is stated, and only then."""
    if links := board.multiplexing:
        return f"--freq {links.mhz / links.slowest_cycles:.3g}"
    if board.clocking.mhz:
        return f"--freq {_UNSTATED_MHZ}"
    return f"--freq {1000 / period:.3g} --timing-allow-fail" if period else "--timing-allow-fail"
