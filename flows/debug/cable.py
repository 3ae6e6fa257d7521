"""What carries bytes to a board and back: a serial port here, and a simulator in `simulator.py`."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

import serial

from formats.debug.protocol import BITS_A_BYTE
from formats.errors import FpgasplitError, InputError

_PATIENCE = 1.0  # seconds for an answer to begin or go on. A USB adapter holds bytes for 16 ms.
_QUIET = 0.05  # seconds with no byte, after which no more are on their way
_MOST_STRAY_SECONDS = 1.0  # a design that has the port to itself may never be quiet


class HostLinkError(FpgasplitError):
    """The board cannot be reached, or has not done what it was asked."""


class Cable(Protocol):
    name: str
    is_simulated: bool

    def set_baud(self, baud: int) -> None: ...

    def exchange(self, sent: bytes) -> bytes:
        """Send some bytes, and return what comes back: at most as many."""

    def send(self, sent: bytes) -> None:
        """Send bytes that get no answer. Then wait for quiet, and drop whatever has come."""

    def pause(self) -> None:
        """Let a little time pass on the board."""

    def set_input(self, name: str, value: int) -> None: ...

    def close(self) -> None: ...


class SerialCable:
    is_simulated = False

    def __init__(self, name: str) -> None:
        self.name = name
        try:
            self._port = serial.Serial(name, write_timeout=10 * _PATIENCE, exclusive=True)
        except (serial.SerialException, ValueError) as error:
            cause = str(error).rpartition("] ")[2].partition(": '")[0]
            raise InputError(f"cannot be opened as a serial port: {cause}", name) from None

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError) as error:
            raise HostLinkError(
                f"{self.name}: the port has gone; is its cable in? ({error})"
            ) from None

    def set_baud(self, baud: int) -> None:
        with self._guarded():
            self._port.baudrate = baud

    def exchange(self, sent: bytes) -> bytes:
        with self._guarded():
            self._port.timeout = _PATIENCE
            self._port.write(sent)
            answer = bytearray()
            while len(answer) < len(sent) and (byte := self._port.read()):
                answer += byte + self._port.read(
                    min(self._port.in_waiting, len(sent) - len(answer) - 1)
                )
            return bytes(answer)

    def send(self, sent: bytes) -> None:
        with self._guarded():
            self._port.write(sent)
            self._port.timeout = _QUIET + 2 * (len(sent) + 10) * BITS_A_BYTE / self._port.baudrate
            deadline = time.monotonic() + _MOST_STRAY_SECONDS
            while self._port.read(4096) and time.monotonic() < deadline:
                pass

    def pause(self) -> None:
        time.sleep(0.002)

    def set_input(self, name: str, value: int) -> None:
        raise InputError(f"only a simulated board takes '{name}' from the host")

    def close(self) -> None:
        self._port.close()
