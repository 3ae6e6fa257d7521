"""The design's own serial port, carried over the host link."""

from collections import deque

from flows.debug.transport import Transport
from formats.debug.protocol import BITS_A_BYTE, OPERAND_BITS, Node, command, word_of
from formats.errors import InputError
from passes.runtime.progress import Progress

_BUFFER, _COUNTED = 512, 1 << 12  # bytes, as `host_console` has them
_WIDTH = 21  # whether it is sending, the bytes received so far, and one of them
_LEAST_BIT_CYCLES, _MOST_BIT_CYCLES = 4, 1 << 14


class Console:
    def __init__(self, transport: Transport, progress: Progress) -> None:
        self._transport, self._progress = transport, progress
        self.bit_cycles = 0  # until it is set, nothing is carried
        self._next = 0  # the first byte that has not been fetched
        self.to_send = deque[int]()
        self.received = bytearray()

    def set_bit_cycles(self, cycles: int) -> None:
        if not _LEAST_BIT_CYCLES <= cycles <= _MOST_BIT_CYCLES:
            raise InputError(f"a bit takes {_LEAST_BIT_CYCLES} to {_MOST_BIT_CYCLES} cycles")
        self._transport.commit([command(Node.SET_BIT_TIME, cycles - 1)])
        if not self.bit_cycles:
            self._next = self._fetched([0])[0][1]
        self.bit_cycles = cycles

    @property
    def longest_run(self) -> int:
        """The cycles that the design may run before the host must attend to its bytes."""
        if not self.bit_cycles:
            return 1 << OPERAND_BITS
        return self.bit_cycles * (BITS_A_BYTE + 1 if self.to_send else BITS_A_BYTE * _BUFFER // 2)

    def _fetched(self, places: list[int]) -> list[tuple[int, int, int]]:
        fetches = [(word_of(Node.CONSOLE, place % _BUFFER), _WIDTH) for place in places]
        return [
            (own >> 20, own >> 8 & _COUNTED - 1, own & 0xFF) for own in self._transport.ask(fetches)
        ]

    def attend(self) -> None:
        """Fetch what the design has sent, and hand it the next byte if it can take one."""
        if not self.bit_cycles:
            return
        ((is_sending, received, _),) = self._fetched([0])
        if self.to_send and not is_sending:
            self._transport.commit([command(Node.CONSOLE, self.to_send.popleft())])
        places = [self._next + n for n in range((received - self._next) % _COUNTED)]
        kept = [
            byte
            for place, (_, now, byte) in zip(
                places[-_BUFFER:], self._fetched(places[-_BUFFER:]), strict=True
            )
            if (now - place) % _COUNTED <= _BUFFER  # else a later byte has taken its place
        ]
        if len(kept) < len(places):
            self._progress.warn(
                f"at least {len(places) - len(kept)} of the design's bytes were lost"
            )
        self.received += bytes(kept)
        self._next = received
