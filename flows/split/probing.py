"""Where a board's probes come out, and the refusal of those that would move other wires."""

from flows.split.editing import wire_entry
from flows.split.job import Run
from formats.errors import BudgetError, abridged
from formats.model.library import IO
from formats.model.netlist import FIRST_NET, Netlist
from formats.results.fields import ReportFields, WireFields
from formats.results.figures import counted
from formats.results.output_folder import WORK
from formats.results.placement import Placement
from formats.results.source_digests import DIGESTS, changed_sources


def probe_entries(
    design: Netlist, placement: Placement, report: ReportFields, run: Run
) -> list[WireFields]:
    """The wire of each probed bit. One that is constant has none, and gets a warning."""
    ports = (port for port in design.ports if port.name in design.probes)
    bits = {port.bit_name(n): net for port in ports for n, net in enumerate(port.bits)}
    if constant := [name for name, net in bits.items() if net < FIRST_NET]:
        run.space.progress.warn(f"a constant or undriven signal gets no pin: {abridged(constant)}")
    _refuse_other_changes(report, set(bits), run)
    wires = {port: wire for wire in placement.wires() for port in wire.ports}
    return [wire_entry(wires[name]._replace(ports=[name])) for name in bits if name in wires]


def _refuse_other_changes(report: ReportFields, probes: set[str], run: Run) -> None:
    """If the source is as it was, the probes alone are to blame for any wire that moves."""
    folder, earlier = run.job.options.previous, run.job.board.earlier
    if folder is None or earlier is None:
        return
    if (folder / WORK / DIGESTS).exists() and changed_sources(folder / WORK, None):
        return
    if probes <= {port for wire in earlier.placement.wires() for port in wire.ports}:
        return
    others = [wire for wire in report["edit"]["connect"] if probes.isdisjoint(wire["ports"])]
    if others:
        library = earlier.report.library
        spare = (
            f"{name} has {library.limit(kind, IO) - earlier.report.used[name][IO]}"
            for name, type_name in earlier.report.types.items()
            if (kind := library.find(type_name))
        )
        moved = counted(len(others), "other wire")
        raise BudgetError(
            f"the probes would move {moved}, for lack of room where their signals are (spare "
            f"pins: {abridged(spare)}); probe fewer bits, or leave out --previous"
        )
