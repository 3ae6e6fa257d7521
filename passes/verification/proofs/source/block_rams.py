"""Replaces a circuit's block RAMs with memories and registers, so that it can be simulated."""

from collections.abc import Sequence
from itertools import count

from formats.model.block_ram import BlockRam, RamPort, RamReader
from formats.yosys.modules import Bit
from passes.verification.proofs.source.circuit import (
    BitCircuit,
    Cell,
    Load,
    Memory,
    Register,
    WritePort,
)


def open_block_rams(circuit: BitCircuit, kinds: set[str], block_ram_of: RamReader) -> bool:
    """Open the blocks of those kinds. Returns False if one is in a mode that we cannot simulate."""
    builder = _Builder(circuit)
    for block in [block for block in circuit.blocks if block.kind in kinds]:
        ram = block_ram_of(block.kind, block.settings, {**block.reads, **block.drives})
        if ram is None or any(map(_shows_part_of_a_write, ram.ports)):
            return False
        circuit.blocks.remove(block)
        for plane in (0, 1):
            builder.add_plane(f"{block.name}.{plane}", ram, plane)
    return True


def _shows_part_of_a_write(port: RamPort) -> bool:
    widths = {len(port.inputs.data), len(port.outputs.data)} - {0}
    return port.shows == "new" and len(widths) > 1


class _Builder:
    def __init__(self, circuit: BitCircuit) -> None:
        self._circuit = circuit
        self._new_bits = count(-1, -1)  # Yosys's are positive

    def _gate(self, kind: str, **inputs: Bit) -> Bit:
        output = next(self._new_bits)
        reads = {pin: [bit] for pin, bit in inputs.items()}
        self._circuit.cells.append(Cell(kind, reads, {"Y": [output]}))
        return output

    def _both(self, first: Bit, second: Bit) -> Bit:
        return self._gate("$_AND_", A=first, B=second)

    def add_plane(self, name: str, ram: BlockRam, plane: int) -> None:
        """Add the data bits, or the ninth bits, as a memory with the narrowest port's words."""
        widths = [len(word[plane]) for port in ram.ports for word in (port.inputs, port.outputs)]
        if not (width := min(filter(None, widths), default=0)):
            return
        contents = "".join(map(str, ram.contents[plane]))
        memory = Memory(name, width, len(contents) // width, 0, contents, [])
        self._circuit.memories.append(memory)
        for port in ram.ports:
            bytes_written = [self._both(port.writes, enable) for enable in port.byte_enables]
            inputs = port.inputs[plane]
            written = [bytes_written[n if plane else n // 8] for n in range(len(inputs))]
            enables = [self._both(port.enable, bit) for bit in written]
            for first, address in _words_of(port, len(inputs), width, plane):
                own, earlier = slice(first, first + width), [False] * len(memory.writes)
                memory.writes.append(
                    WritePort(
                        port.clock, port.is_falling, address, enables[own], inputs[own], earlier
                    )
                )
            self._add_outputs(memory, port, plane, written, bytes_written)

    def _add_outputs(
        self, memory: Memory, port: RamPort, plane: int, written: list[Bit], any_of: list[Bit]
    ) -> None:
        outputs, stored = port.outputs[plane], list[Bit]()
        for _, address in _words_of(port, len(outputs), memory.width, plane):
            word: list[Bit] = [next(self._new_bits) for _ in range(memory.width)]
            self._circuit.cells.append(
                Cell("read", {"A": address}, {"Y": word}, {"memory": memory})
            )
            stored += word
        enable = port.enable
        # A port with one write enable for all its bytes keeps its outputs while that is on.
        for writes in (any_of if port.writes == "1" else [port.writes]) * (port.shows == "last"):
            enable = self._both(enable, self._gate("$_NOT_", A=writes))
        reset = self._both(port.reset, port.enable) if port.resets == "if enabled" else port.reset
        enable = self._gate("$_OR_", A=enable, B=reset)
        for n, (output, data) in enumerate(zip(outputs, stored, strict=True)):
            if isinstance(output, str):
                continue
            if port.shows == "new" and written:
                data = self._gate("$_MUX_", A=data, B=port.inputs[plane][n], S=written[n])
            initial, value = (
                [*own[plane], *"0" * (n + 1)][n] for own in (port.initial, port.reset_value)
            )
            data = self._gate("$_MUX_", A=data, B=value, S=reset)
            loads = [Load(reset, True, value)] if port.resets == "at once" and reset != "0" else []
            self._circuit.registers.append(
                Register(output, initial == "1", data, port.clock, port.is_falling, enable, loads)
            )


def _words_of(port: RamPort, bits: int, width: int, plane: int) -> list[tuple[int, Sequence[Bit]]]:
    """For so many bits at a port: the first of each word of the memory, and that word's address."""
    words = bits // width
    ignored, own = (bits * (8 if plane else 1)).bit_length() - 1, words.bit_length() - 1
    return [
        (word * width, [*("01"[word >> n & 1] for n in range(own)), *port.address[ignored:]])
        for word in range(words)
    ]
