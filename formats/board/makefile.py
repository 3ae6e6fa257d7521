"""The Makefiles that take an output folder's devices to bitstreams, and load those."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple, Self

from formats.families.packages import package_of
from formats.model.board import AnyBoard
from formats.model.layout import Chip
from formats.model.library import DeviceType
from formats.model.primitive_family import PrimitiveFamily

MAKEFILE = "Makefile"
SELFTEST, SPEEDTEST = "selftest", "speedtest"  # folders inside the output folder
SENDERS = "senders.mk"  # in the first of them
SIGNED_OFF = "signed-off"  # an empty file, which is there while the bitstreams have passed
ROUTED_FROM = ".from"  # after a device's name: the pin file and the netlist that it was routed from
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
route = $(NEXTPNR) $(PART) $(NEXTPNR_FLAGS) $(SEED:%=--seed %) --quiet {timing_flags} \\
  --log $*.log --json $*.json {pin_option}$*{pin_file} {output}\\
  --sdf $*.sdf --write $*.routed.json

%{suffix} %.sdf %.routed.json: %.json %{pin_file}
{first_line}\t$(if $(refill),$(refill) || ){{ rm -f $*{routed_from} && $(route); }}{second_try}
\t$(PACK) {pack_arguments}
\t@cat $*{pin_file} $*.json > $*{routed_from}

# `make program` writes each chip's flash, with LOADER if that is set. Of several chips it asks for
# one at a time, unless a variable such as CABLE_{first} has the flags that pick the chip's cable.
ask = $(if $(CABLE_$(1)),:,printf 'Plug in $(2) alone, and press Enter: ' && read reply)
{load_steps}
{remark}program: all
{loads}
{single_loads}
clean:
\trm -f $(foreach kind,{suffix} .routed .routed.json .sdf .sdc .log,$(addsuffix $(kind),{devices}))
\trm -f $(addsuffix {routed_from},{devices})
"""
_OF_A_BOARD = f"""\
\trm -f {SIGNED_OFF}
\t@for test in {SELFTEST} {SPEEDTEST}; do if [ -f $$test/{MAKEFILE} ]; then \\
\t  $(MAKE) -C $$test clean && $(FPGASPLIT) clean $$test || exit; fi; done

# The board passes only if it signs off. If it misses its timing, up to SEEDS more placements are
# tried. `make signoff` prints the margins again, and `make selftest` builds a test of the wires.
FPGASPLIT ?= fpgasplit
-include {SELFTEST}/{SENDERS}
SEEDS ?= 6
.PHONY: signoff selftest program-selftest
ROUTED = $(foreach kind,.sdf .routed.json,$(addsuffix $(kind),$(basename $(BITSTREAMS))))
judge = rm -f {SIGNED_OFF} && $(FPGASPLIT) signoff . --seeds $(SEEDS) && touch {SIGNED_OFF}

# A chip keeps its routing if only the contents of its RAMs have changed.
refill = $(if $(SEED),,$(if $(wildcard $*{ROUTED_FROM}),$(FPGASPLIT) refill . $*))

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
_OF_LINKS = f"""
# `make speedtest` builds a test of the wires at SPEED percent of the link clock.
SPEED ?= 100
.PHONY: speedtest program-speedtest
speedtest:
\t$(FPGASPLIT) selftest . --speed $(SPEED) $(SELFTEST_FLAGS)
\t$(MAKE) -C {SPEEDTEST}

program-speedtest: speedtest
\t$(MAKE) -C {SPEEDTEST} program
"""
_POWER_CYCLE = (
    "\t@echo 'Switch the whole board off and on, so that its chips start together.' >&2\n"
)
_TWICE = """\
# The board starts when every chip has been loaded since it last ran. That may happen while the
# leader still has its old bitstream, so the others are loaded twice, and the leader last.
"""
# A board that is moved from one supply to another loads itself again, and the others stop.
_IF_STILL = "\t@echo 'If the board does not start, switch all of it off and on.' >&2\n"
# nextpnr's usual placer gives up on some crowded chips that slower ones can fill.
_SECOND_TRY = """ || \\
\t  {{ grep -q 'legal placement' $*.log && echo 'placing $* more slowly' && {{ {}; }}; }}"""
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


class Loading(NamedTuple):
    """What `make program` does."""

    turns: Sequence[BuiltChip]
    is_all_or_none: bool = False  # the chips stop when one is loaded, and start once all have been
    last_step: str = ""


def makefile(board: AnyBoard, family: PrimitiveFamily, period: float) -> dict[str, str]:
    """The Makefile, if open tools can build every device. `period` is the board's estimate."""
    chips = [BuiltChip(d.name, d.type, d.chip or d.name, d.loader) for d in board.devices]
    if family.build is None or not all(chip.type.part for chip in chips):
        return {}
    # The self-test sends from the later chip of each wire, and must not meet the design's drivers.
    senders_first = chips[::-1]
    if order := board.clocking.load_order:
        leader = chips[order[0]]
        others = [chip for chip in senders_first if chip is not leader]
        in_order = others == senders_first[:-1]
        loading = Loading([*([] if in_order else senders_first), *others, *others, leader], True)
    else:
        loading = Loading(senders_first)
    restarts = bool(board.clocking.held) and not any(device.chip for device in board.devices)
    last_step = "" if len(chips) == 1 or restarts else _IF_STILL if order else _POWER_CYCLE
    text = _rules(
        chips, family, _timing_flags(board, period), loading._replace(last_step=last_step)
    )
    return {MAKEFILE: text + _OF_A_BOARD + _OF_LINKS * bool(board.multiplexing)}


def format_selftest_makefile(
    chips: Sequence[BuiltChip], family: PrimitiveFamily, mhz: float
) -> str:
    """`chips` are in the order in which to load them."""
    timing = f"--freq {mhz:g}" + f" {_ALLOW_FAIL}" * family.misjudges_hold
    return _rules(chips, family, timing, Loading(chips))


def format_speedtest_makefile(
    chips: Sequence[BuiltChip], family: PrimitiveFamily, mhz: float
) -> str:
    """It drives the wires as the design does, so it too replaces the self-test's senders first."""
    rules = format_selftest_makefile(chips[::-1], family, mhz)
    return f"{rules}\n-include ../{SELFTEST}/{SENDERS}\n"


def format_senders(senders_first: Sequence[str]) -> str:
    """For a self-test whose senders are not the usual ones, which the design must replace first."""
    return f"FIRST_LOADED = {' '.join(senders_first)}\n"


def _rules(
    chips: Sequence[BuiltChip], family: PrimitiveFamily, timing: str, loading: Loading
) -> str:
    build, devices = family.build, [chip.device for chip in chips]
    assert build is not None
    parts, steps, single_loads = "", "", ""
    for device, kind, name, loader in chips:
        plain_name = re.sub(r"[^A-Za-z0-9_.-]", "_", name)  # neither make nor the shell acts on it
        command = f"$(or $(LOADER),{loader or build.loader}) $(CABLE_{device})"
        parts += f"{device}.%: PART = {package_of(family.name, kind).arguments}\n"
        steps += f"plug_{device} = $(call ask,{device},{plain_name})\n"
        steps += f"load_{device} = {command} {device}{build.suffix}\n"
        alone = f"all\n\t$(load_{device})\n{loading.last_step}"
        single_loads += f"program-{device}: " + ("program\n" if loading.is_all_or_none else alone)
    loads = "\t@$(foreach chip,$(FIRST_LOADED),$(plug_$(chip)) && $(load_$(chip)) &&) :\n"
    for device, turns in groupby(chip.device for chip in loading.turns):
        loads += f"\t@$(plug_{device})\n" * (len(chips) > 1)
        loads += f"\t$(load_{device})\n" * len(list(turns))
    patient = " || ".join(f"$(route) {flags}" for flags in build.patient_placers)
    return _TEXT.format(
        **build._asdict(),
        first_line=build.first_step and f"\t{build.first_step}\n",
        second_try=patient and _SECOND_TRY.format(patient),
        pin_option=build.pin_flag + ("" if build.pin_flag.endswith("=") else " "),
        output=build.output_flag and f"{build.output_flag} $*.routed ",
        pack_arguments=build.packing.format(suffix=build.suffix),
        routed_from=ROUTED_FROM,
        timing_flags=timing,
        pin_file=family.pin_file.suffix,
        devices=" ".join(devices),
        first=next(iter(devices), "fpga0"),
        programs=" ".join(f"program-{device}" for device in devices),
        bitstreams=" ".join(device + build.suffix for device in devices),
        parts=parts,
        load_steps=steps,
        remark=_TWICE * loading.is_all_or_none,
        loads=loads + loading.last_step,
        single_loads=single_loads,
    )


def _timing_flags(board: AnyBoard, period: float) -> str:
    """What the router aims at for a clock that the pin file leaves out. Sign-off is the judge."""
    if links := board.multiplexing:
        return f"--freq {links.mhz / links.slowest_cycles:.3g} {_ALLOW_FAIL}"
    if board.clocking.mhz:
        return f"--freq {_UNSTATED_MHZ} {_ALLOW_FAIL}"
    return f"--freq {1000 / period:.3g} {_ALLOW_FAIL}" if period else _ALLOW_FAIL
