"""The Makefiles that take an output folder's devices to bitstreams, and load those."""

import re
from collections.abc import Sequence
from typing import NamedTuple, Self

from formats.families.packages import package_of
from formats.model.board import AnyBoard
from formats.model.layout import Chip
from formats.model.library import DeviceType
from formats.model.primitive_family import PrimitiveFamily

MAKEFILE = "Makefile"
SELFTEST = "selftest"  # a folder inside the output folder
SIGNED_OFF = "signed-off"  # an empty file, which is there while the bitstreams have passed
_TEXT = """\
# `make -j` places, routes and packs each device, and checks the result.
# Native tools come before those from PyPI.
find = $(if $(shell command -v $(1) 2>/dev/null),$(1),yowasp-$(1))
NEXTPNR ?= $(call find,{router})
PACK ?= $(call find,{packer})

.PHONY: all program {programs} clean
.DELETE_ON_ERROR:
BITSTREAMS = {bitstreams}
all: $(BITSTREAMS)

{parts}
%{suffix} %.sdf %.routed.json: %.json %{pin_file}
{first_line}\t$(NEXTPNR) $(PART) $(NEXTPNR_FLAGS) $(SEED:%=--seed %) --quiet {timing_flags} \\
\t  --log $*.log --json $*.json {pin_option}$*{pin_file} {output}\\
\t  --sdf $*.sdf --write $*.routed.json
\t$(PACK) {pack_arguments}

# `make program` writes each chip's flash, with LOADER if that is set. Of several chips it asks for
# one at a time, unless a variable such as CABLE_{first} has the flags that pick the chip's cable.
ask = $(if $(CABLE_$(1)),:,printf 'Plug in $(2) alone, and press Enter: ' && read reply)
program: all
{loads}
{single_loads}
clean:
\trm -f $(foreach kind,{suffix} .routed .routed.json .sdf .sdc .log,$(addsuffix $(kind),{devices}))
"""
_OF_A_BOARD = f"""\
\trm -f {SIGNED_OFF}
\t@if [ -f {SELFTEST}/{MAKEFILE} ]; then \\
\t  $(MAKE) -C {SELFTEST} clean && $(FPGASPLIT) clean {SELFTEST}; fi

# The board passes only if it signs off. If it misses its timing, up to SEEDS more placements are
# tried. `make signoff` prints the margins again, and `make selftest` builds a test of the wires.
FPGASPLIT ?= fpgasplit
SEEDS ?= 6
.PHONY: signoff selftest program-selftest
ROUTED = $(foreach kind,.sdf .routed.json,$(addsuffix $(kind),$(basename $(BITSTREAMS))))
judge = rm -f {SIGNED_OFF} && $(FPGASPLIT) signoff . --seeds $(SEEDS) && touch {SIGNED_OFF}

all: {SIGNED_OFF}
{SIGNED_OFF}: $(BITSTREAMS) $(ROUTED) report.json
\t@$(judge)

signoff: $(BITSTREAMS) $(ROUTED)
\t@$(judge)

selftest:
\t$(FPGASPLIT) selftest . $(SELFTEST_FLAGS)
\t$(MAKE) -C {SELFTEST}

program-selftest: selftest
\t$(MAKE) -C {SELFTEST} program
"""
_POWER_CYCLE = (
    "\t@echo 'Switch the whole board off and on, so that its chips start together.' >&2\n"
)
# Chips that start by themselves may have done so too early, with the last one's old bitstream.
_IF_STILL = "\t@echo 'If the board does not start, switch all of it off and on.' >&2\n"
_ALLOW_FAIL = "--timing-allow-fail"
_UNSTATED_MHZ = 1  # for a clock with no frequency, beside others that must be met


class BuiltChip(NamedTuple):
    device: str
    type: DeviceType
    name: str  # on a given board
    loader: str  # "" for the family's

    @classmethod
    def of(cls, device: str, chip: Chip) -> Self:
        return cls(device, chip.type, chip.name, chip.pin_out.loader if chip.pin_out else "")


def makefile(board: AnyBoard, family: PrimitiveFamily, period: float) -> dict[str, str]:
    """The Makefile, if open tools can build every device. `period` is the board's estimate."""
    chips = [BuiltChip(d.name, d.type, d.chip or d.name, d.loader) for d in board.devices]
    if family.build is None or not all(chip.type.part for chip in chips):
        return {}
    order = board.clocking.load_order
    first = [chips[number] for number in order]
    chips = [*first, *(chip for chip in chips if chip not in first)]
    last_step = "" if len(chips) == 1 else _IF_STILL if order else _POWER_CYCLE
    text = _rules(chips, family, _timing_flags(board, period), bool(order), last_step)
    return {MAKEFILE: text + _OF_A_BOARD}


def format_selftest_makefile(
    chips: Sequence[BuiltChip], family: PrimitiveFamily, mhz: float
) -> str:
    return _rules(chips, family, f"--freq {mhz:g}" + f" {_ALLOW_FAIL}" * family.misjudges_hold)


def _rules(
    chips: Sequence[BuiltChip],
    family: PrimitiveFamily,
    timing: str,
    loads_all: bool = False,
    last_step: str = "",
) -> str:
    """With `loads_all`, the chips stop when one is loaded, and start once all have been."""
    build, devices = family.build, [chip.device for chip in chips]
    assert build is not None
    parts, loads, single_loads = "", "", ""
    for device, kind, name, loader in chips:
        bitstream = device + build.suffix
        load = f"\t$(or $(LOADER),{loader or build.loader}) $(CABLE_{device}) {bitstream}\n"
        plain_name = re.sub(r"[^A-Za-z0-9_.-]", "_", name)  # neither make nor the shell acts on it
        parts += f"{device}.%: PART = {package_of(family.name, kind).arguments}\n"
        loads += f"\t@$(call ask,{device},{plain_name})\n{load}" if chips[1:] else load
        single_loads += f"program-{device}: " + (
            "program\n" if loads_all else f"all\n{load}{last_step}"
        )
    return _TEXT.format(
        **build._asdict(),
        first_line=build.first_step and f"\t{build.first_step}\n",
        pin_option=build.pin_flag + ("" if build.pin_flag.endswith("=") else " "),
        output=build.output_flag and f"{build.output_flag} $*.routed ",
        pack_arguments=build.packing.format(suffix=build.suffix),
        timing_flags=timing,
        pin_file=family.pin_file.suffix,
        devices=" ".join(devices),
        first=next(iter(devices), "fpga0"),
        programs=" ".join(f"program-{device}" for device in devices),
        bitstreams=" ".join(device + build.suffix for device in devices),
        parts=parts,
        loads=loads + last_step,
        single_loads=single_loads,
    )


def _timing_flags(board: AnyBoard, period: float) -> str:
    """What the router aims at for a clock that the pin file leaves out. Sign-off is the judge."""
    if links := board.multiplexing:
        return f"--freq {links.mhz / links.slowest_cycles:.3g} {_ALLOW_FAIL}"
    if board.clocking.mhz:
        return f"--freq {_UNSTATED_MHZ} {_ALLOW_FAIL}"
    return f"--freq {1000 / period:.3g} {_ALLOW_FAIL}" if period else _ALLOW_FAIL
