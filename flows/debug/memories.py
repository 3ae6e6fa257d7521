"""Loads and dumps a block RAM, and leaves the design's read register as it was."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from flows.debug.cable import HostLinkError
from flows.debug.transport import Transport
from formats.debug.protocol import Flag, Node, Verb, command, saying, shifting, word_of
from formats.debug.record import HostLink, MemoryNode
from formats.errors import InputError, unknown_name
from passes.runtime.progress import Progress

_MOST_TRIES = 10


def memory_named(name: str, link: HostLink) -> MemoryNode:
    memories = {memory.name: memory for memory in link.memories}
    if found := memories.get(name) or memories.get(name.removeprefix(f"{link.top}.")):
        return found
    if not memories:
        raise InputError(f"the host link reaches no block RAM of this design, so not '{name}'")
    raise unknown_name("block RAM", name, memories)


class MemoryPort:
    def __init__(self, memory: MemoryNode, transport: Transport, progress: Progress) -> None:
        self._memory, self._transport, self._progress = memory, transport, progress
        self._width = memory.width + memory.address_register

    def dump(self) -> list[int]:
        if (kept := int(self._memory.kept_bits, 16)) != (1 << self._memory.width) - 1:
            cause = f"the design reads only the bits {kept:#x} of '{self._memory.name}'"
            self._progress.warn(f"{cause}, so no chip stores the others, and they show as 0")
        with self._borrowed():
            return self._read(range(self._memory.first, self._memory.first + self._memory.size))

    def load(self, words: Mapping[int, int]) -> None:
        """Write some words, by their addresses, and read them back."""
        kept = int(self._memory.kept_bits, 16)
        with self._borrowed():
            self._write(words)
            found = self._read(list(words))
        for (address, word), stored in zip(words.items(), found, strict=True):
            if stored != word & kept:
                cause = f"holds {stored:#x} at {address:#x}, where {word:#x} was written"
                raise HostLinkError(
                    f"'{self._memory.name}' {cause}; check the wires between the chips"
                )

    @contextmanager
    def _borrowed(self) -> Iterator[None]:
        """The board stays marked as open until its read register has its value back."""
        saved = self._register()
        try:
            self._transport.commit([command(Node.SET_FLAGS, Flag.OPEN)])
            yield
        except KeyboardInterrupt:
            self._put_back(saved)
            raise
        self._put_back(saved)

    def _put_back(self, saved: int) -> None:
        """A damaged question may read a word by accident, so the result is checked."""
        memory, transport = self._memory, self._transport
        ignored = memory.width if memory.address_register else 0
        for _ in range(_MOST_TRIES):
            transport.commit([command(Node.SET_FLAGS, Flag.OPEN)])
            if memory.address_register:
                self._read([saved >> memory.width])
            else:  # the register takes only words of the memory, so one stands in for a moment
                (word,) = self._read([memory.first])
                self._write({memory.first: saved})
                self._write({memory.first: word})
            transport.commit([command(Node.SET_FLAGS, 0)])
            if self._register() >> ignored == saved >> ignored:
                return
        transport.commit([command(Node.SET_FLAGS, Flag.OPEN)])
        raise HostLinkError(
            f"the read register of '{memory.name}' is lost; load the bitstreams again"
        )

    def _register(self) -> int:
        """While the memories are not open, a fetch reads nothing, and shows what is there."""
        return next(self._transport.ask([(word_of(self._memory.number), self._width)]))

    def _read(self, addresses: Sequence[int]) -> list[int]:
        fetches = [(word_of(self._memory.number, address), self._width) for address in addresses]
        words = []
        for value in self._transport.ask(fetches):
            words.append(value % (1 << self._memory.width))
            self._progress.count(len(words), len(fetches), "words read")
        return words

    def _write(self, words: Mapping[int, int]) -> None:
        number, width = self._memory.number, self._memory.width
        # Selecting the node reads a word too, before any is written. `_put_back` counts on that.
        select = [*command(number, self._memory.first), saying(Verb.FETCH)]
        bodies = [[*shifting(word, width), *command(number, at)] for at, word in words.items()]
        for done in self._transport.commit_each(select, bodies):
            self._progress.count(done, len(bodies), "words written")
