"""A board that the host has attached to: what `fpgasplit debug` and `fpgasplit.connect` drive."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from types import TracebackType
from typing import Self

from flows.debug.cable import HostLinkError
from flows.debug.console import Console
from flows.debug.memories import MemoryPort, memory_named
from flows.debug.signals import Sample, signal_named, signals_named, trigger_for, value_of
from flows.debug.transport import Status, StillBusyError, Transport
from formats.debug.images import read_memory_image, write_memory_image
from formats.debug.protocol import OPERAND_BITS, Flag, Node, Symbol, command, word_of
from formats.debug.record import HostLink, TraceNode
from formats.debug.waves import Waves
from formats.errors import BudgetError, InputError
from passes.runtime.progress import Progress

File = str | PathLike[str]
Recording = dict[str, list[int]]  # each signal's value before each edge, and after the last
_LONGEST_RUN = 1 << OPERAND_BITS
_CYCLES_A_STEP = 8  # of `until`: a pulse, and the way back for the answer
_CYCLES_TO_FREEZE = 7  # from the last cycle that the controller counts after a trigger
# A wait that states no limit gives up after so many cycles: about a minute, either way.
_PATIENCE, _SIMULATED_PATIENCE = 100_000_000, 1_000_000


class RunningBoard:
    def __init__(
        self, transport: Transport, record: HostLink, mhz: float | None, progress: Progress
    ) -> None:
        self.transport, self.record_of_link, self._mhz, self._progress = (
            transport,
            record,
            mhz,
            progress,
        )
        self.console = Console(transport, progress)
        self.is_running = bool(transport.status().is_coasting)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        """Give the serial port back. The design goes on, or stands, as it does now."""
        with suppress(HostLinkError):
            self.transport.detach()
        self.transport.cable.close()

    def run(self, cycles: int | None = None) -> None:
        """Let exactly so many rising edges through, and stop. With no number, run until `stop`."""
        if cycles is None:
            self._set_running(True)
            return
        self.stop()
        for done, burst in self._bursts(cycles, _LONGEST_RUN):
            self._pace([command(Node.RUN, burst - 1)], burst, burst)
            self._progress.count(done + burst, cycles, "cycles")

    def stop(self) -> None:
        self._set_running(False)

    def _set_running(self, is_running: bool) -> None:
        self.transport.commit([command(Node.SET_FLAGS, Flag.COASTING * is_running)])
        self.is_running = is_running
        self.console.attend()

    def _bursts(self, cycles: int, longest: int) -> Iterator[tuple[int, int]]:
        """The cycles that are done, and how many to run next. The console is attended between."""
        if cycles < 0:
            raise InputError(f"cannot run {cycles} cycles")
        done = 0
        while done < cycles:
            burst = min(cycles - done, longest, self.console.longest_run)
            yield done, burst
            self.console.attend()
            done += burst

    def _pace(self, orders: Sequence[Sequence[Symbol]], cycles: int, edges: int | None) -> Status:
        """Give orders of which the last takes up to so many cycles, and lets `edges` through."""
        try:
            status = self.transport.commit(orders, cycles)
        except KeyboardInterrupt:
            self.transport.halt()
            raise
        if edges is not None and status.edges != edges % _LONGEST_RUN:
            raise HostLinkError(f"the board has run {status.edges} cycles, and not {edges}")
        return status

    def until(self, wanted: Mapping[str, int], within: int | None = None) -> int:
        """Run until all these signals have those values, and stop there. Returns the cycles run."""
        start = [
            *trigger_for(wanted, self.record_of_link),
            *command(Node.SET_FLAGS, Flag.RECORDING),
        ]
        within = self._patience(within)
        self.stop()
        for done, burst in self._bursts(within, _LONGEST_RUN - 1):
            orders = [start, command(Node.UNTIL, burst - 1)]
            if (count := self._pace(orders, _CYCLES_A_STEP * burst, None).edges) < burst:
                within = done + count
                self.console.attend()
                break
            self._progress.count(done + burst, within, "cycles at most")
        if any(self.read(name) != value for name, value in wanted.items()):
            raise BudgetError(f"{_in_words(wanted)} does not hold after {within} cycles")
        return within

    def _patience(self, within: int | None) -> int:
        usual = _SIMULATED_PATIENCE if self.transport.cable.is_simulated else _PATIENCE
        return usual if within is None else within

    def read(self, name: str) -> int:
        """The value of a traced signal."""
        signal = signal_named(name, self.record_of_link)
        return self.read_all(signal.name)[signal.name]

    def read_all(self, pattern: str = "*") -> dict[str, int]:
        """The values of the traced signals that match, all of one cycle if there are buffers."""
        signals, slot = signals_named(pattern, self.record_of_link), 0
        if self.record_of_link.depth:
            flags = Flag.RECORDING | Flag.COASTING * self.is_running
            pointer = self.transport.commit([command(Node.SET_FLAGS, flags)]).pointer
            slot = pointer - 1 if self.is_running else pointer
        needed = {bit[0] for signal in signals for bit in signal.bits if not isinstance(bit, str)}
        nodes = [node for node in self.record_of_link.trace_nodes if node.number in needed]
        (sample,) = self._samples([slot], nodes)
        return {signal.name: value_of(signal, sample) for signal in signals}

    def _samples(self, slots: Sequence[int], nodes: Sequence[TraceNode]) -> list[Sample]:
        depth = self.record_of_link.depth or 1
        fetches = [(word_of(n.number, slot % depth), n.width) for slot in slots for n in nodes]
        words = iter(list(self.transport.ask(fetches)))
        return [{node.number: next(words) for node in nodes} for _ in slots]

    def record(self, cycles: int, file: File | None = None) -> Recording:
        """Run as `run` does, and keep every traced signal in every cycle.

        With a file, the waves go there, and nothing is returned.
        """
        signals_named("*", self.record_of_link)
        return self._kept(self._recorded(cycles), file)

    def _recorded(self, cycles: int) -> Iterator[Sample]:
        """The design stands while a full buffer is drained, so there is no gap."""
        depth, nodes = self.record_of_link.depth, self.record_of_link.trace_nodes
        start, slot = command(Node.SET_FLAGS, Flag.RECORDING), 0
        self.stop()
        self.transport.commit([start])
        for done, slot in self._bursts(cycles, max(1, depth - 1)):
            yield from () if depth else self._samples([0], nodes)
            if self._pace([start, command(Node.RUN, slot - 1)], slot, slot).pointer != slot:
                raise HostLinkError("the trace buffers have missed some cycles")
            yield from self._samples(range(slot if depth else 0), nodes)
            self._progress.count(done + slot, cycles, "cycles")
        yield from self._samples([slot], nodes)

    def window(
        self, wanted: Mapping[str, int], file: File | None = None, within: int | None = None
    ) -> Recording:
        """Let the design run at full speed, and keep the cycles round the first that matches.

        Half a buffer of them come after it. The design is left running.
        """
        depth, nodes = self.record_of_link.depth, self.record_of_link.trace_nodes
        if not depth:
            raise InputError("a window needs trace buffers; split the design with --trace-depth")
        flags = Flag.RECORDING | Flag.COASTING * self.is_running
        start = [*trigger_for(wanted, self.record_of_link), *command(Node.SET_FLAGS, flags)]
        watch, within = command(Node.WATCH, depth // 2 - _CYCLES_TO_FREEZE), self._patience(within)
        self.is_running = True
        try:
            status = self._pace([start, watch], within, None)
        except StillBusyError:
            self.transport.halt()
            raise BudgetError(f"{_in_words(wanted)} did not hold within {within} cycles") from None
        first = status.pointer - depth if status.has_wrapped else 0
        return self._kept(iter(self._samples(range(first, status.pointer), nodes)), file)

    def _kept(self, samples: Iterator[Sample], file: File | None) -> Recording:
        signals = self.record_of_link.signals
        rows = ([value_of(signal, sample) for signal in signals] for sample in samples)
        if file is None:
            columns = zip(*rows, strict=True)
            return {own.name: list(column) for own, column in zip(signals, columns, strict=True)}
        Waves(self.record_of_link, self._mhz).write(Path(file), rows)
        return {}

    def load(self, memory: str, image: File | Sequence[int], base: int | None = None) -> int:
        """Fill a block RAM from a file, or from its first word on. Returns the words written.

        `base` is the memory's address in an ELF file.
        """
        own = memory_named(memory, self.record_of_link)
        if isinstance(image, str | PathLike):
            words = read_memory_image(Path(image), own, base)
        else:
            words = dict(enumerate(image, own.first))
            if len(words) > own.size or not all(0 <= word < 1 << own.width for word in image):
                raise InputError(f"'{own.name}' has {own.size} words of {own.width} bits")
        self._refuse_while_running("load")
        MemoryPort(own, self.transport, self._progress).load(words)
        return len(words)

    def dump(self, memory: str, file: File | None = None) -> list[int]:
        """The words of a block RAM. With a file, they are written there too."""
        own = memory_named(memory, self.record_of_link)
        self._refuse_while_running("dump")
        words = MemoryPort(own, self.transport, self._progress).dump()
        if file is not None:
            write_memory_image(Path(file), own, words)
        return words

    def _refuse_while_running(self, action: str) -> None:
        if self.is_running:
            raise InputError(f"the design is running; `stop` it before a {action}")

    def set(self, name: str, value: int) -> None:
        """Drive an input of a simulated board. Each is 0 at first."""
        self.transport.cable.set_input(name, value)

    def send(self, data: bytes) -> None:
        """Type on the design's serial port. The bytes go in as the design runs."""
        if not (self.record_of_link.has_console_input and self.console.bit_cycles):
            raise InputError("the design does not listen on the link's serial port")
        self.console.to_send.extend(data)
        self.console.attend()

    def received(self) -> bytes:
        """What the design has sent on its serial port since the last call."""
        self.console.attend()
        data, self.console.received = bytes(self.console.received), bytearray()
        return data


def _in_words(wanted: Mapping[str, int]) -> str:
    return " and ".join(f"{name}={value:#x}" for name, value in wanted.items())
