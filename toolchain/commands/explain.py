import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import click

from formats.errors import abridged
from formats.results.fields import DeviceFields
from formats.results.figures import counted, price, resource_title, shown_resources
from toolchain import options
from toolchain.terminal import print_table, printable, verbosity

_MOST_ROWS = 16


@click.command(epilog="Example: fpgasplit explain out alu.result")
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.argument("name")
@options.as_json
def explain(folder: Path, name: str, as_json: bool) -> None:
    """Say where an instance, register or net went, or what a device holds.

    NAME also matches all that lies below it, and may hold * and ?.
    """
    from flows.inspect import explain as flow

    answer = flow.explain(folder, name)
    if as_json:
        click.echo(json.dumps(answer))
    elif answer["kind"] == "device":
        _print_device(answer)
    else:
        _print_nets(answer)


def _print_some(
    titles: Sequence[str], rows: Sequence[Sequence[object]], text_columns: int, notes: int = 0
) -> None:
    shown = rows if verbosity() > 0 else rows[:_MOST_ROWS]
    if shown:
        click.echo()
        print_table(titles, [list(map(str, row)) for row in shown], text_columns, notes)
    if len(shown) < len(rows):
        click.echo(f"and {len(rows) - len(shown)} more; -v lists all")


def _print_device(device: dict[str, Any]) -> None:
    use = (
        f"{device['used'][r]} of {device['limit'][r]} {resource_title(r)}"
        for r in shown_resources([cast(DeviceFields, device)])
    )
    title = f"{device['name']}: {device['type']}, cost {price(device['cost'])}"
    click.echo(printable(f"{title}; {', '.join(use)}"))
    instances = [
        [i["name"], i["nets"], f"{i['nets'] / i['of']:.0%}", i["copies"]]
        for i in device["instances"]
    ]
    _print_some(["instance", "nets driven", "share of it", "copies"], instances, 1)
    buses = [[b["name"], b["direction"], b["pins"], abridged(b["others"])] for b in device["buses"]]
    _print_some(["bus", "direction", "pins", "to or from"], buses, 2, notes=1)


def _print_nets(answer: dict[str, Any]) -> None:
    nets, pins = answer["nets"], [pin for pin in answer["pins"] if "slot" not in pin]
    turns = [pin for pin in answer["pins"] if "slot" in pin]
    holders = [device["name"] for device in answer["devices"] if device["nets"]]
    copied = sum(len(net["devices"]) > 1 for net in nets)
    origin = f"on {abridged(holders)}" if holders else "from outside"
    facts = [
        f"{counted(len(nets), 'net')}, driven {origin}",
        f"{copied} copied" if copied else "not copied",
        counted(len(pins), "pin"),
    ]
    if slots := {(pin["port"], pin["slot"]) for pin in turns}:
        facts.append(counted(len(slots), "slot"))
    if answer["absorbed"]:
        fate = "synthesis merged it into the logic of these nets, and --probe brings it back"
        click.echo(printable(f"{answer['name']} has no net: {fate}"))
    click.echo(printable(f"{answer['name']}: {'; '.join(facts)}"))
    if nets[1:]:
        devices = [list(device.values()) for device in answer["devices"]]
        _print_some(["device", "nets driven", "copies", "pins"], devices, 1)
    rows = [
        [
            net["name"],
            net["kind"],
            abridged(net["devices"][:1]),
            abridged(net["devices"][1:]),
            abridged(net["other_names"], 3),
        ]
        for net in nets
    ]
    _print_some(["net", "kind", "on", "copied to", "other names"], rows, 5)
    rows = [
        [pin["port"], pin["device"], pin["package_pin"], pin["direction"], abridged(pin["others"])]
        for pin in pins
    ]
    _print_some(["port", "device", "pin", "direction", "to or from"], rows, 5)

    rows = [
        [pin["net"], pin["port"], pin["slot"], pin["device"], pin["package_pin"], pin["direction"]]
        for pin in turns
    ]
    _print_some(["net", "wire", "slot", "device", "pin", "direction"], rows, 6)
