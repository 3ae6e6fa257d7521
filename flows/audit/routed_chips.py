"""Holds each routed chip to what `split` wrote: its netlist, and its packed pads and RAMs."""

import shutil
import subprocess
import sysconfig
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from formats.errors import InputError, abridged
from formats.model.package import Package
from formats.model.packed_pads import UNPACKED, AskedPad, PackedChip
from formats.model.primitive_family import Build, PrimitiveFamily
from formats.model.ram_text import RamWriter
from formats.model.routing import PAD_IN, RoutedCell
from formats.results.routed_netlist import ChipNetlist, read_chip_netlist
from formats.text import read_text
from passes.verification.signoff.same_netlist import Comparison, compare_netlists


def judge_chip(
    folder: Path, device: str, family: PrimitiveFamily, package: Package, scratch: Path
) -> Comparison:
    """The chip's faults, as whole sentences, and the blocks that the router has rebuilt."""
    build = family.build
    assert build is not None
    written = read_chip_netlist(folder / f"{device}.json")
    routed = read_chip_netlist(folder / f"{device}.routed.json")
    differences, rebuilt = compare_netlists(written, routed, build.packing_rules)
    faults = []
    if differences:
        faults.append(f"{device}.routed.json is not {device}.json: {abridged(differences)}")
    pin_file = folder / (device + family.pin_file.suffix)
    pads = list(_asked_pads(pin_file, family, written, routed))
    faults += _wrong_pads(folder / (device + build.suffix), package, pads, build, scratch / device)
    if build.ram_text and (unlike := _wrong_rams(routed, build.ram_text, scratch / device)):
        faults.append(f"in {device}{build.suffix}, {abridged(unlike)} has other contents")
    return Comparison(faults, {f"{name} ({device})": kind for name, kind in rebuilt.items()})


def _wrong_pads(
    bitstream: Path, package: Package, pads: Sequence[AskedPad], build: Build, scratch: Path
) -> list[str]:
    scratch.mkdir()
    copy = Path(shutil.copy(bitstream, scratch))
    wrong: dict[str, list[str]] = defaultdict(list)
    for port, fault in build.wrong_pads(PackedChip(copy, package, pads, partial(_run, copy))):
        wrong[fault].append(port)
    return [f"in {copy.name}, {abridged(ports)} {fault}" for fault, ports in wrong.items()]


def _wrong_rams(routed: ChipNetlist, text_of: RamWriter, scratch: Path) -> list[str]:
    unpacked = read_text(scratch / UNPACKED)
    texts = {name: text_of(cell) for name, cell in routed.cells.items()}
    return [name for name, text in texts.items() if text and not text.is_in(unpacked)]


def _asked_pads(
    path: Path, family: PrimitiveFamily, written: ChipNetlist, routed: ChipNetlist
) -> Iterator[AskedPad]:
    ours, theirs = (
        {own.ports[cell.reads[PAD_IN]]: cell for cell in own.cells.values() if PAD_IN in cell.reads}
        for own in (written, routed)
    )
    for port, stated in family.pin_file.read(read_text(path), path.name).ports.items():
        # A port that meets no cell is one of several at a block, such as an LED driver.
        cell = ours.get(port) or RoutedCell(port, "", {}, {}, {}, {})
        yield AskedPad(port, stated.site, stated.settings, cell, theirs.get(port))


def _run(bitstream: Path, tool: str, arguments: Sequence[str]) -> None:
    """Run a tool beside a bitstream. As in the Makefile, a native one comes before PyPI's."""
    wrapped = f"yowasp-{tool}"
    beside_us = shutil.which(wrapped, path=sysconfig.get_path("scripts"))
    program = shutil.which(tool) or shutil.which(wrapped) or beside_us
    if program is None:
        advice = "install it, as with `pip install 'fpgasplit[bitstream]'`"
        raise InputError(
            f"its pads are read with {tool}, which is missing; {advice}", bitstream.name
        )
    done = subprocess.run(
        [program, *arguments], cwd=bitstream.parent, capture_output=True, check=False
    )
    if done.returncode:
        raise InputError(f"{tool} cannot read it; run make again", bitstream.name)
