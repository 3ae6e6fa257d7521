"""Takes output folders to bitstreams, and powers their boards up in a simulator."""

import csv
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.support import report_of


def needs_router(family):
    name = "himbaechel_gowin" if family == "gowin" else family
    is_there = shutil.which(f"nextpnr-{family}") or find_spec(f"yowasp_nextpnr_{name}")
    return pytest.mark.skipif(
        not (is_there and shutil.which("make")), reason=f"make or nextpnr-{family} is not installed"
    )


def make(folder, *targets, expect_success=True):
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    done = subprocess.run(
        [
            "timeout",
            os.environ.get("FPGASPLIT_ROUTER_SECONDS", "900"),
            "make",
            "-C",
            folder,
            *targets,
        ],
        capture_output=True,
        text=True,
        env=os.environ | {"PATH": path},
    )
    assert (done.returncode == 0) == expect_success, done.stdout + done.stderr
    return done.stdout + done.stderr


def sites_of(folder, device="fpga0"):
    """The package pin of each of a device's ports."""
    rows = csv.DictReader((folder / "pins.csv").read_text().splitlines())
    return {row["port"]: row["package_pin"] for row in rows if row["device"] == device}


def parts_of(folder):
    """The value, footprint and description of each part of board.net, by its reference."""
    parts = {}
    for text in (folder / "board.net").read_text().partition("(nets")[0].split("(comp ")[1:]:
        fields = dict(re.findall(r'\((ref|value|footprint|description) "(.*?)"\)', text))
        parts[fields["ref"]] = fields
    return parts


def nets_of(folder):
    """The reference, pin and function of each node of board.net, by its net."""
    nets = {}
    for text in (folder / "board.net").read_text().split("(net (code")[1:]:
        node = r'\(ref "(\w+)"\) \(pin "(\w+)"\)(?: \(pinfunction "(.*?)"\))?'
        nets[re.search(r'\(name "(.*?)"\)', text)[1]] = re.findall(node, text)
    return nets


def waking_board(folder, header):
    """The board as board.net wires it, under a module header. Its chips wake at `+fpga0=TIME`.

    Until then a chip hears nothing, its outputs are pulled up, and it holds the done line low.
    """
    parts, chips = parts_of(folder), [device["name"] for device in report_of(folder)["devices"]]
    rows = list(csv.DictReader((folder / "pins.csv").read_text().splitlines()))
    row_at = {(row["device"], row["package_pin"]): row for row in rows}
    pins, lines = {reference: [] for reference in parts}, [header]
    for chip in chips:
        lines.append(f"reg {chip}_up = 0; integer {chip}_at;")
        lines.append(
            f'initial if ($value$plusargs("{chip}=%d", {chip}_at)) #{chip}_at {chip}_up = 1;'
        )
    for number, nodes in enumerate(nets_of(folder).values()):
        wire = f"net{number}"
        lines.append(f"tri1 {wire};")
        for reference, pin, function in nodes:
            owner = parts[reference]["description"]
            if row := row_at.get((owner, pin)):
                inner = f"{owner}_{pin}"
                pins[reference].append(f".\\{row['port']} ({inner})")
                if row["direction"] == "input":
                    lines.append(f"wire {inner} = {owner}_up & {wire};")
                else:
                    lines.append(f"wire {inner}; assign {wire} = {owner}_up ? {inner} : 1'bz;")
            elif owner in chips and function.endswith("DONE"):
                lines.append(f"assign {wire} = {owner}_up ? 1'bz : 1'b0;")
            elif parts[reference]["value"] == "ports" and function:
                lines.append(f"tran ({wire}, {function});")
            elif "hold" in owner and function not in ("GND", "VCC", "OE_N"):
                pins[reference].append(f".{function}({wire})")
    lines += [f"{parts[r]['description']} {r}({', '.join(own)});" for r, own in pins.items() if own]
    return "\n".join([*lines, "endmodule"])
