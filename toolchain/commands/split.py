import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from flows.split.options import SplitOptions
from formats.errors import abridged
from formats.results.fields import MovedPin, ReportFields
from formats.results.figures import counted, price
from toolchain import options
from toolchain.terminal import (
    PinNames,
    print_board,
    print_edit,
    print_wires,
    printable,
    shown_progress,
    verbosity,
)

if TYPE_CHECKING:
    from passes.synthesis.frontend.sources import Sources

_SHOWN = 20


@click.command(epilog="Example: fpgasplit split cpu.v --top cpu -o out")
@options.design
@click.option(
    "-o", "--output", metavar="DIR", required=True, type=options.PATH, help="The output folder."
)
@options.of(SplitOptions)
@options.as_json
def split(sources: "Sources", output: Path, as_json: bool, **given: Any) -> None:
    """Write one netlist for each device of the cheapest board found."""
    from flows.split import entry as flow

    with shown_progress() as progress:
        report = flow.split(sources, output, SplitOptions(**given), progress)
    if as_json:
        click.echo(json.dumps(report))
    if as_json or verbosity() < 0:
        return
    print_board(report)
    summary = f"lower bound {price(report['lower_bound'])}; limited by {report['binds']}"
    if report["replicated_cells"]:
        copies = counted(report["replicated_cells"], "copied cell")
        summary += f"; {counted(report['pins_saved_by_replication'], 'pin')} saved by {copies}"
    click.echo(summary)
    for advice in report.get("advice", []):
        click.echo(printable(f"advice: {advice}"))
    if "moved_pins" in report:
        _print_moved(report["moved_pins"])
        edit, probes = report["edit"].copy(), report.get("probes", [])
        probed = {port for probe in probes for port in probe["ports"]}  # which are listed below
        edit["connect"] = [wire for wire in edit["connect"] if probed.isdisjoint(wire["ports"])]
        print_edit(edit, len(report["devices"]), _pin_names(report))
    elif "desk" in report and (jumpers := report["desk"]["jumpers"]):
        spare = sum(jumper["net"] is None for jumper in jumpers)
        wiring = f"the grounds and {counted(len(jumpers), 'jumper')} ({spare} spare)"
        click.echo(printable(f"join {wiring}, as {output / 'report.html'} draws them"))
        if ends := report["desk"].get("clock_jumper"):
            pins = (_pin_names(report)[end["device"], end["package_pin"]] for end in ends)
            click.echo(printable(f"join {' to '.join(pins)} too, for the divided clock"))
        errors = {f"link_{own}_error" for own in report.get("multiplex", {}).get("checked_by", ())}
        if ends := [end for end in report["desk"]["ports"] if end["port"] in errors]:
            pins = (_pin_names(report)[end["device"], end["package_pin"]] for end in ends)
            click.echo(printable(f"a frame that fails its check lights {' or '.join(pins)}"))
    print_wires("probe", report.get("probes", []), _pin_names(report))
    if "debug" in report:
        _print_host_link(report)


def _print_host_link(report: ReportFields) -> None:
    link, logic = report["debug"], next(iter(report["devices"][0]["used"]))
    costs = (
        f"{d['host_link'][logic]} on {d['name']}" for d in report["devices"] if "host_link" in d
    )
    memories = abridged(memory["name"] for memory in link["memories"]) or "no memory"
    reach = f"traces {counted(link['traced_bits'], 'bit')} and reaches {memories}"
    click.echo(printable(f"the host link {reach}; its {logic}: {', '.join(costs)}"))
    print_wires("serial port", link["pins"], _pin_names(report))


def _pin_names(report: ReportFields) -> PinNames:
    """What the ports' pins are called on development boards."""
    return {
        (port["device"], port["package_pin"]): f"{report['chips'][port['device']]} {port['label']}"
        for port in (report["desk"]["ports"] if "desk" in report else ())
    }


def _print_moved(moved: list[MovedPin]) -> None:
    click.echo(
        f"{counted(len(moved), 'pin')} changed"
        + ("; report.json lists all" if moved[_SHOWN:] else "")
    )
    for pin in moved[:_SHOWN]:
        change = f"{pin['was'] or 'unused'} -> {pin['now'] or 'unused'}"
        click.echo(printable(f"  {pin['device']} pin {pin['package_pin']}: {change}"))
