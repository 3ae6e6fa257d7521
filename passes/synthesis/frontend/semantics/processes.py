"""Refuses the blocks and assignments that a simulator and synthesis would read differently."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pyslang.ast import (
    EdgeKind,
    ExpressionKind,
    ProceduralBlockKind,
    StatementKind,
    SymbolKind,
    TimingControlKind,
)

from formats.errors import InputError
from formats.yosys.modules import DEAF_MARK, Json, source_of
from passes.synthesis.frontend.semantics.accesses import Accesses, Part, masks_of, part_of
from passes.synthesis.frontend.semantics.behaviour import Behaviour
from passes.synthesis.frontend.semantics.continuous import followers_of
from passes.synthesis.frontend.semantics.paths import Event, Paths
from passes.synthesis.frontend.semantics.source import Node, Source

_EDGES = (EdgeKind.PosEdge, EdgeKind.NegEdge, EdgeKind.BothEdges)
_SELF_TIMED = (ProceduralBlockKind.AlwaysComb, ProceduralBlockKind.AlwaysLatch)


class Process(NamedTuple):
    block: Node
    body: Node  # without the event control
    edges: list[Node]  # the events that wake a clocked block
    levels: list[Node] | None  # those of a sensitivity list, or None if the language makes it

    @property
    def is_self_timed(self) -> bool:
        return self.block.procedureKind in _SELF_TIMED


def process_of(block: Node, source: Source) -> Process:
    """An `always` block, parted from its events. Refuses events that no hardware has."""
    body = block.body
    if block.procedureKind in _SELF_TIMED:
        return Process(block, body, [], None)
    while body.kind == StatementKind.Block:
        body = body.body
    if body.kind != StatementKind.Timed or body.timing.kind == TimingControlKind.Delay:
        cause = "this block waits for no signal; write `always @*` or `always @(posedge clock)`"
        raise source.refusal(f"{cause}, and bring a clock in on a port", block)
    if body.timing.kind == TimingControlKind.ImplicitEvent:
        return Process(block, body.stmt, [], None)
    is_list = body.timing.kind == TimingControlKind.EventList
    events = list(body.timing.events) if is_list else [body.timing]
    edges = [event for event in events if event.edge in _EDGES]
    if not edges:
        return Process(block, body.stmt, [], events)
    if len(edges) < len(events):
        cause = "this block wakes on an edge and also on any change of a signal"
        raise source.refusal(f"{cause}; write `posedge` or `negedge` before each", block)
    for number, event in enumerate(edges):
        twins = (e for e in edges[:number] if e.expr.isEquivalentTo(event.expr))
        if event.edge == EdgeKind.BothEdges or any(twin.edge != event.edge for twin in twins):
            cause = "this block wakes on both edges of a clock, and a flip-flop has one"
            raise source.refusal(f"{cause}; write a block and a register for each edge", block)
    return Process(block, body.stmt, edges, None)


def _only_statement(statement: Node) -> Node:
    while statement.kind == StatementKind.Block:
        statement = statement.body
    return statement


def is_checked(block: Node) -> bool:
    """Whether a block is a process. An assertion outside one gets a block of its own."""
    return not block.body.bad and block.syntax.kind.name.startswith("Always")


def refuse_mismatches(design: Behaviour) -> None:
    _Checker(design).refuse_mismatches()


class _Checker:
    def __init__(self, design: Behaviour) -> None:
        self._design, self._source, self._wires = design, design.source, design.wires
        self._context = design.source.new_context()

    def refuse_mismatches(self) -> None:
        processes = [
            process_of(block, self._source)
            for block, own in self._design.always.items()
            if is_checked(block) and self._matters(write.part for write in own.writes)
        ]
        clocked = [process for process in processes if process.edges]
        writes = (write for process in clocked for write in self._accesses(process).writes)
        changed = masks_of(write.part for write in writes if write.is_blocking)
        followers = followers_of(changed, self._design.continuous) if changed else {}
        paths = {p.block: Paths(p.body, self._source, followers) for p in processes}
        for process in processes:
            for fault in self._faults(process, paths[process.block]):
                raise fault
        self._refuse_races([(process, paths[process.block]) for process in clocked], followers)
        self._refuse_unpassed_reads()

    def _accesses(self, process: Process) -> Accesses:
        return self._design.always[process.block]

    def _matters(self, parts: Iterable[Part]) -> bool:
        return any(self._wires.matters(*item) for item in masks_of(parts).items())

    def _can_change(self, signal: Node, mask: int) -> bool:
        if not mask or self._wires.is_constant(signal, mask):
            return False
        return (
            signal.kind == SymbolKind.Net or signal in self._ports or self._is_driven(signal, mask)
        )

    def _is_driven(self, signal: Node, mask: int) -> bool:
        return bool(self._design.driven.get(signal, 0) & mask)

    @cached_property
    def _ports(self) -> list[Node]:
        ports = (port for top in self._source.tops for port in top.body.portList)
        return [port.internalSymbol for port in ports if port.kind == SymbolKind.Port]

    def _faults(self, process: Process, paths: Paths) -> Iterator[InputError]:
        refusal = self._source.refusal
        for wait in paths.waits:
            cause = "a block can wait only at its start; write the steps as a state machine"
            yield refusal(cause, wait)
        for part, at in paths.written_after_scheduling:
            cause = f"'{part.signal.name}' gets `=` after `<=`, and a simulator lets the `<=` win"
            yield refusal(f"{cause}; write `<=` in both places", at)
        if process.edges:
            for part, delay in self._changing(paths.read_after_delay):
                cause = f"this delay makes a simulator sample '{part.signal.name}' after the edge"
                yield refusal(f"{cause}; leave it out, or write `q <= #1 d`", delay)
            for part, at in paths.read_while_changing:
                cause = f"'{part.signal.name}' follows a variable that `=` has just changed"
                yield refusal(f"{cause}, so simulators differ on its value; write `<=` there", at)
            return
        for part, at in paths.written_after_read:
            cause = f"'{part.signal.name}' is assigned here after the block has read it"
            yield refusal(f"{cause}, so a simulator reads its old value; assign it first", at)
        if not process.is_self_timed:
            yield from self._missing_events(process, paths)

    def _changing(self, reads: Iterable[Event]) -> Iterator[Event]:
        return (read for read in reads if self._can_change(read.part.signal, read.part.mask))

    def _missing_events(self, process: Process, paths: Paths) -> Iterator[InputError]:
        if process.levels is None:
            watched = masks_of(Accesses(process.body, self._context).reads)
            advice = "pass it to the function or task that reads it"
        else:
            watched = masks_of(part for e in process.levels for part in self._watched_by(e.expr))
            advice = "write `always @*`, or `posedge` for a clock"
        own = masks_of(write.part for write in paths.writes if write.is_blocking)
        for signal, mask in masks_of(read.part for read in paths.inputs).items():
            if self._can_change(signal, mask & ~watched.get(signal, 0) & ~own.get(signal, 0)):
                cause = f"this block reads '{signal.name}', but a simulator does not wake it"
                fault = self._source.refusal(f"{cause} when that changes; {advice}", process.block)
                latches = self._latches_opened_by(process, watched)
                # They are right if their data stand still while they are open.
                for latch in latches:
                    latch["attributes"][DEAF_MARK] = str(fault)
                if not latches:
                    yield fault

    def _latches_opened_by(self, process: Process, watched: Mapping[Node, int]) -> list[Json]:
        """Those of a block that is one assignment under one `if`, all of whose test wakes it."""
        choice = _only_statement(process.body)
        if choice.kind != StatementKind.Conditional or choice.ifFalse is not None:
            return []
        tested = masks_of(Accesses(choice.conditions[0].expr, self._context).all_reads)
        is_plain = _only_statement(choice.ifTrue).kind == StatementKind.ExpressionStatement
        if not is_plain or any(mask & ~watched.get(own, 0) for own, mask in tested.items()):
            return []
        return self._latches_by_line.get(Path(self._source.place(process.block.location)).name, [])

    @cached_property
    def _latches_by_line(self) -> dict[str, list[Json]]:
        latches = defaultdict(list)
        for cell in self._design.module["cells"].values():
            if cell["type"] == "$dlatch":
                latches[Path(source_of(cell)).name].append(cell)
        return latches

    def _watched_by(self, event: Node) -> Iterator[Part]:
        """The bits whose every change is an event. `a || b` can stay 1 while they change."""
        if part := part_of(event, self._context):
            yield part
        elif event.kind == ExpressionKind.Concatenation:
            for operand in event.operands:
                yield from self._watched_by(operand)

    def _refuse_unpassed_reads(self) -> None:
        if not self._source.all_of(SymbolKind.Subroutine):
            return
        for assignment in self._design.continuous:
            watched = masks_of(assignment.reads)
            for signal, mask in masks_of(assignment.reads_in_calls).items():
                unseen = mask & ~watched.get(signal, 0)
                if self._can_change(signal, unseen) and self._matters(assignment.writes):
                    cause = f"a function here reads '{signal.name}', but a simulator does not call"
                    advice = "it again when that changes; pass it as an argument"
                    raise self._source.refusal(f"{cause} {advice}", assignment.expression)

    def _refuse_races(
        self, clocked: list[tuple[Process, Paths]], followers: Mapping[Node, Set[Node]]
    ) -> None:
        """Refuse a block that reads what another assigns with `=` on the same edge."""
        writers = defaultdict(list)
        for process, paths in clocked:
            for write in (write for write in paths.writes if write.is_blocking):
                writers[write.part.signal].append((process, paths, write))
        for reader, read_paths in clocked if writers else ():
            for signal, mask in masks_of(read.part for read in read_paths.inputs).items():
                rivals = [w for w in writers.get(signal, ()) if w[2].part.mask & mask]
                rivals += (w for origin in followers.get(signal, ()) for w in writers[origin])
                for writer, paths, write in rivals:
                    if writer is not reader and not self._clocks(writer, paths).isdisjoint(
                        self._clocks(reader, read_paths)
                    ):
                        cause = (
                            f"'{write.part.signal.name}' is assigned with `=` on the edge at which "
                            f"the block at {self._source.place(reader.block.location)} reads it, "
                            "so simulators differ on which value that gets; write `<=`"
                        )
                        raise self._source.refusal(cause, write.by)

    def _clocks(self, process: Process, paths: Paths) -> set[Any]:
        """The edges that clock a block, each named by its origin. A block tests only its resets."""
        tested = masks_of(read.part for read in paths.inputs)
        clocks: set[Any] = set()
        for event in process.edges:
            part = part_of(event.expr, self._context)
            if part and not (process.edges[1:] and tested.get(part.signal, 0) & part.mask):
                bits = self._wires.bits_of(part.signal, part.mask)
                clocks.add((self._wires.origin(bits[0]) if bits else part.signal, event.edge))
        return clocks
