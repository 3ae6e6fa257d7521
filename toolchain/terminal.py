"""Progress on standard error, and tables on standard output."""

import os
import re
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

import click

from formats.errors import abridged
from formats.results.fields import (
    ClockFields,
    CountedFields,
    EditFields,
    MultiplexFields,
    WireFields,
)
from formats.results.figures import (
    counted,
    price,
    resource_title,
    shown_resources,
    start_up_in_words,
)
from passes.runtime.progress import Progress

VERBOSITY = "fpgasplit.verbosity"  # in click's context: -1 for -q, 1 for -v
_MOST_CLOCKS, _MOST_WIRES = 8, 20
_MOST_COUNTS = 10  # lines that a log gets of how many things of a stage are done
_LONGEST_SILENCE = 30  # seconds
_UNBOUNDED = 10_000  # columns: a log's lines are not folded
PinNames = dict[tuple[str, str], str]  # by device and package pin


def verbosity() -> int:
    context = click.get_current_context(silent=True)
    return int(context.meta.get(VERBOSITY, 0)) if context else 0


def _is_styled(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def printable(text: str) -> str:
    """A name from a file must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)


class _Warnings(Progress):
    def __init__(self) -> None:
        self.warned = set[str]()

    def say(self, text: str) -> None:
        click.echo(printable(text), err=True)

    def warn(self, text: str) -> None:
        if text not in self.warned:  # a stage that runs again would repeat itself
            self.warned.add(text)
            self.say(f"warning: {text}")


class _Lines(_Warnings):
    """For logs: one line for each stage, and another whenever one has been silent for long."""

    def __init__(self) -> None:
        super().__init__()
        self.name, self.news = "starting", ""
        self.began = self.spoke = time.monotonic()

    def say(self, text: str) -> None:
        self.spoke = time.monotonic()
        super().say(text)

    def stage(self, name: str) -> None:
        self.name, self.news, self.began = name, "", time.monotonic()
        self.say(f"{name}...")

    def detail(self, text: str) -> None:
        self.news = f": {text}"

    def break_silences(self, is_over: threading.Event) -> None:
        while not is_over.wait(self.spoke + _LONGEST_SILENCE - time.monotonic()):
            if (now := time.monotonic()) - self.spoke >= _LONGEST_SILENCE:
                self.say(f"  still {self.name} after {now - self.began:.0f} s{self.news}")

    def note(self, text: str) -> None:
        self.say(text)

    def count(self, done: int, total: int, things: str) -> None:
        super().count(done, total, things)
        if done * _MOST_COUNTS // total > (done - 1) * _MOST_COUNTS // total:
            self.say(f"  {done} of {total} {things}")


class _Details(_Lines):
    def __init__(self) -> None:
        super().__init__()
        self.start = time.monotonic()

    def say(self, text: str) -> None:
        super().say(f"[{time.monotonic() - self.start:6.1f} s] {text}")

    def detail(self, text: str) -> None:
        super().detail(text)
        self.say(f"  {text}")

    count = Progress.count


class _Spinner(_Lines):
    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import Progress as Display
        from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

        super().__init__()
        columns = (
            SpinnerColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        self.display = Display(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        )
        self.task, self.name = self.display.add_task(""), ""

    def say(self, text: str) -> None:
        self.display.console.print(printable(text), markup=False, highlight=False, emoji=False)

    def stage(self, name: str) -> None:
        self.name = name
        self.display.update(self.task, description=name)

    def detail(self, text: str) -> None:
        self.display.update(self.task, description=f"{self.name}: {text}")

    count = Progress.count


@contextmanager
def shown_progress() -> Iterator[Progress]:
    if verbosity() < 0:
        yield _Warnings()
    elif verbosity() or not _is_styled(sys.stderr):
        lines, is_over = _Details() if verbosity() else _Lines(), threading.Event()
        threading.Thread(target=lines.break_silences, args=[is_over], daemon=True).start()
        try:
            yield lines
        finally:
            is_over.set()
    else:
        spinner = _Spinner()
        with spinner.display:
            yield spinner


def print_table(
    titles: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int, notes: int = 0
) -> None:
    """The first `text_columns` and the last `notes` are set to the left, and figures right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for number, title in enumerate(titles):
        is_figure = text_columns <= number < len(titles) - notes
        table.add_column(title, justify="right" if is_figure else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    Console(
        markup=False,
        highlight=False,
        emoji=False,
        force_terminal=_is_styled(sys.stdout),
        width=None if sys.stdout.isatty() else _UNBOUNDED,
    ).print(table)


def print_board(fields: CountedFields) -> None:
    devices = fields["devices"]
    shown = shown_resources(devices)
    rows = [
        [
            d["name"],
            d["type"],
            *(f"{d['used'][r]} / {d['limit'][r]}" for r in shown),
            price(d["cost"]),
        ]
        for d in devices
    ]
    if rows:
        titles = (f"{resource_title(resource)} / limit" for resource in shown)
        print_table(["device", "type", *titles, "cost"], rows, text_columns=2)
    size = counted(len(rows), "device")
    size += f", {counted(fields['cut_nets'], 'cut net')}" if "cut_nets" in fields else ""
    title = f"{printable(fields['top'])}: " if "top" in fields else ""
    click.echo(f"{title}cost {price(fields['cost'])}, {size}")
    if links := fields.get("multiplex"):
        _print_links(links)
    for clock in fields["timing"]["clocks"][:_MOST_CLOCKS] if "timing" in fields else ():
        if clock["paths"]:
            click.echo(printable(_timing_line(clock)))
    if "start_up" in fields and (start_up := start_up_in_words(fields["start_up"])):
        click.echo(start_up)


def print_edit(edit: EditFields, devices: int, pin_names: PinNames) -> None:
    if not edit["connect"]:
        click.echo("no wire moves")
    print_wires("disconnect", edit["disconnect"], pin_names)
    print_wires("connect", edit["connect"], pin_names)
    same = edit["unchanged_devices"]
    names = f": {abridged(same, 8)}" if 0 < len(same) < devices else ""
    click.echo(f"{len(same)} of {counted(devices, 'device')} unchanged{names}")


def print_wires(title: str, wires: Sequence[WireFields], pin_names: PinNames) -> None:
    shown = wires if verbosity() > 0 else wires[:_MOST_WIRES]
    for wire in shown:
        pins = ", ".join(
            pin_names.get((device, site), f"{device} pin {site}")
            for device, site in wire["pins"].items()
        )
        click.echo(printable(f"{title} {' = '.join(wire['ports']) or wire['name']}: {pins}"))
    if len(shown) < len(wires):
        click.echo(f"and {len(wires) - len(shown)} more; report.json lists all")


def _print_links(links: MultiplexFields) -> None:
    sharing = f"{counted(links['nets'], 'net')} share {counted(links['wires'], 'wire')}"
    pace = f"{links['link_cycles']} cycles of a {links['link_mhz']:g} MHz link clock"
    if oscillator := links.get("oscillator_mhz"):
        pace += f", which a PLL makes of {oscillator:g} MHz"
    click.echo(f"{sharing}, up to {links['most_nets_a_wire']} each; a design cycle takes {pace}")
    if (allowance := links.get("input_allowance")) is not None:
        advice = "a [[port_delay]] constraint allows more"
        click.echo(f"inputs must be steady {allowance:.0f} ns after the clock's edge; {advice}")
    if divided := links.get("divided_clock"):
        click.echo(
            printable(f"{divided['port']} is made from the link clock: {divided['mhz']:g} MHz")
        )


def _timing_line(clock: ClockFields) -> str:
    worst = clock["paths"][0]
    start, end = (
        f"{step['name']} ({step['device']})" for step in (worst["steps"][0], worst["steps"][-1])
    )
    title = f"period of {clock['clock']}" if clock["clock"] else "delay"
    figures = f"{clock['period']:g} ns, {clock['unsplit_period']:g} uncut"
    return f"{title}: {figures}; {start} to {end}, {counted(worst['crossings'], 'crossing')}"
