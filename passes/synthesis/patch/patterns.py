"""Values for a simulation: random ones, and those near an input that shows a difference."""

from collections.abc import Mapping, Sequence

from formats.model.netlist import FIRST_NET, ONE, Gate
from formats.text import write_text
from passes.runtime.tools import Tools
from passes.synthesis.logic import free_nets, in_order, random_bits
from passes.synthesis.patch.joint import Sink
from passes.synthesis.resynthesis import logic_blif

_BLOCK = 128  # patterns with one density of ones
_DENSITIES = (1, 1, 1, 1, 1, 1, 2, 3, -2, -3)  # 1 bit in 2 ** n is set; or clear, if n is negative
_NEARNESS = (6, 3)  # 1 bit in 2 ** n differs from the input that was found
_CONFLICTS = 20_000


class Patterns:
    def __init__(self) -> None:
        self._found: list[dict[int, bool]] = []
        self._random: dict[int, int] = {}

    @property
    def ones(self) -> int:
        return (1 << _BLOCK * (len(_DENSITIES) + len(_NEARNESS) * len(self._found))) - 1

    def simulate(self, gates: Mapping[int, Gate], others: Sequence[int]) -> dict[int, int]:
        """The values of some gates, which are in order, of what they read, and of `others`."""
        ones = self.ones
        values = dict.fromkeys(range(FIRST_NET), 0) | {ONE: ones}
        values |= {net: self._of(net) for net in free_nets(list(gates.values()), others)}
        for net, gate in gates.items():
            values[net] = gate.evaluate([values[source] for source in gate.inputs], ones)
        return values

    def _of(self, net: int) -> int:
        if net not in self._random:
            self._random[net] = _joined([_block(f"{net} {n}", d) for n, d in enumerate(_DENSITIES)])
        blocks = []
        for number, found in enumerate(self._found):
            for nearness in _NEARNESS:
                noise = _block(f"{net} {number} {nearness}", nearness if net in found else 1) & ~1
                blocks.append(noise ^ ((1 << _BLOCK) - 1) * found.get(net, False))
        return self._random[net] | _joined(blocks) << _BLOCK * len(_DENSITIES)

    def add_differences(
        self, sinks: Sequence[Sink], gates: Mapping[int, Gate], tools: Tools
    ) -> bool:
        """Have ABC find inputs on which the sinks' two sides differ. Returns whether it did."""
        script, inputs, known = [], [], len(self._found)
        for number, sink in enumerate(sinks):
            cone = [gates[net] for net in in_order(gates, sink)]
            differs = 1 + max(*sink, FIRST_NET, *(net for gate in cone for net in gate.inputs))
            differs = max([differs, *(gate.output + 1 for gate in cone)])
            cone.append(Gate(sink, differs, ("01", "10")))
            inputs.append(free_nets(cone))
            write_text(
                tools.scratch / f"differs{number}.blif", logic_blif(inputs[-1], [differs], cone, [])
            )
            (tools.scratch / f"differs{number}.status").unlink(missing_ok=True)
            script.append(
                f"read_blif differs{number}.blif; strash; dsat -C {_CONFLICTS}; "
                f"write_status differs{number}.status"
            )
        if script:
            tools.abc("differences", "; ".join(script))
        for number, nets in enumerate(inputs):
            status = tools.scratch / f"differs{number}.status"
            words = status.read_text().split() if status.exists() else []
            if nets and words[:1] == ["snl_SAT"] and len(words[-1]) > len(nets):
                bits = words[-1][-len(nets) :]
                self._found.append({net: bit == "1" for net, bit in zip(nets, bits, strict=True)})
        return len(self._found) > known


def _block(seed: str, density: int) -> int:
    bits, block = random_bits(seed, _BLOCK * abs(density)), (1 << _BLOCK) - 1
    for number in range(abs(density)):
        block &= bits >> _BLOCK * number
    return block if density > 0 else block ^ (1 << _BLOCK) - 1


def _joined(blocks: Sequence[int]) -> int:
    return sum(block << _BLOCK * number for number, block in enumerate(blocks))
