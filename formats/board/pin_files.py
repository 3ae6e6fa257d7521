"""What takes each device on to a bitstream: its pin constraints, and a Makefile."""

from formats.families.packages import package_of
from formats.model.board import AnyBoard
from formats.model.primitive_family import PrimitiveFamily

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
\t$(NEXTPNR) $(PART) $(NEXTPNR_FLAGS) --quiet --timing-allow-fail --log $*.log \\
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
        for device in devices
    }
    if (build := family.build) and len(devices) == len(board.devices):
        files["Makefile"] = _MAKEFILE.format(
            **build._asdict(),
            pin_file=family.pin_file.suffix,
            devices=" ".join(device.name for device in devices),
            bitstreams=" ".join(device.name + build.suffix for device in devices),
            parts="".join(
                f"{d.name}{build.suffix}: PART = {package_of(family.name, d.type).arguments}\n"
                for d in devices
            ),
        )
    return files
