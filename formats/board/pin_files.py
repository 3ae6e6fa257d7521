"""What takes each device on to a bitstream: its pin constraints, and a Makefile."""

from formats.families.packages import package_of
from formats.model.board import AnyBoard, AnyDevice
from formats.model.links import Multiplexing
from formats.model.primitive_family import PrimitiveFamily
from formats.verilog.board import inner_names

_MAKEFILE = """\
# `make -j` places, routes and packs each device. Native tools come before those from PyPI.
find = $(if $(shell command -v $(1) 2>/dev/null),$(1),yowasp-$(1))
NEXTPNR ?= $(call find,{router})
PACK ?= $(call find,{packer})

.PHONY: all clean
.DELETE_ON_ERROR:
all: {bitstreams}

{parts}
%{suffix}: %.json %{pin_file}
\t$(NEXTPNR) $(PART) $(NEXTPNR_FLAGS) --quiet {timing} --log $*.log \\
\t  --json $*.json {pin_flag} $*{pin_file} {output_flag} $*.routed
\t$(PACK) $*.routed $@

clean:
\trm -f $(foreach kind,{suffix} .routed .log,$(addsuffix $(kind),{devices}))
"""


def pin_files(board: AnyBoard, family: PrimitiveFamily) -> dict[str, str]:
    """The pin file of each device whose package is known, and a Makefile if all are."""
    devices = [device for device in board.devices if device.type.part]
    files = {
        device.name + family.pin_file.suffix: f"# {device.type.part}\n"
        + "".join(
            family.pin_file.line.format(port=board.names.net[pin.wire], site=pin.site)
            for pin in device.pins
        )
        + _link_frequency(device, board, family)
        for device in devices
    }
    if (build := family.build) and len(devices) == len(board.devices):
        files["Makefile"] = _MAKEFILE.format(
            **build._asdict(),
            timing=_timing_flags(board.multiplexing),
            pin_file=family.pin_file.suffix,
            devices=" ".join(device.name for device in devices),
            bitstreams=" ".join(device.name + build.suffix for device in devices),
            parts="".join(
                f"{d.name}{build.suffix}: PART = {package_of(family.name, d.type).arguments}\n"
                for d in devices
            ),
        )
    return files


def _link_frequency(device: AnyDevice, board: AnyBoard, family: PrimitiveFamily) -> str:
    """The constraint on the link clock, if the device has it."""
    links = board.multiplexing
    if links is None or links.clock not in device.clocks:
        return ""
    net = inner_names(device, board.names, board.names.space.inner())[links.clock]
    port = board.names.net[links.clock]
    return family.pin_file.frequency.format(port=port, net=net, mhz=links.mhz, ns=1000 / links.mhz)


def _timing_flags(links: Multiplexing | None) -> str:
    """Links work only if their clock is met, so a multiplexed device that is too slow fails."""
    return f"--freq {links.mhz / links.slowest_cycles:.3g}" if links else "--timing-allow-fail"
