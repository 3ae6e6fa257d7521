"""A kit for the small logic that the links add to one chip."""

from collections.abc import Sequence
from functools import cache

from formats.model.netlist import FIRST_NET, ONE, FlipFlop, Gate, Netlist, Port

_LUT_INPUTS = 4


class NewNets:
    """Numbers and names the nets that the links add to a board."""

    def __init__(self, first: int) -> None:
        self.first = first
        self.names: dict[int, str] = {}

    def add(self, name: str) -> int:
        net = self.first + len(self.names)
        self.names[net] = name
        return net


class ChipLogic:
    """LUTs of up to four inputs, and flip-flops on the link clock that start at 0.

    In a list of literals, `~net` stands for the net's inverse.
    """

    def __init__(self, name: str, nets: NewNets, clock: int) -> None:
        self.name, self.nets, self.clock = name, nets, clock
        self.gates: list[Gate] = []
        self.flip_flops: list[FlipFlop] = []
        self.leaving: list[int] = []  # nets that a pin or the design reads
        self.in_pads: set[int] = set()  # the flip-flops that belong in the pads that they drive

    def net(self, role: str) -> int:
        return self.nets.add(f"link_{self.name}_{role}")

    def lut(self, role: str, *products: Sequence[int], output: int | None = None) -> int:
        """The OR of some products of literals, in one LUT."""
        inputs = list(dict.fromkeys(max(literal, ~literal) for p in products for literal in p))
        assert len(inputs) <= _LUT_INPUTS
        cubes = tuple(
            "".join("1" if n in p else "0" if ~n in p else "-" for n in inputs) for p in products
        )
        self.gates.append(Gate(tuple(inputs), self.net(role) if output is None else output, cubes))
        return self.gates[-1].output

    def all_of(self, role: str, literals: Sequence[int], width: int = 1) -> list[int]:
        """At most `width` literals whose product is that of `literals`."""
        left = list(literals)
        while len(left) > width:
            taken = min(_LUT_INPUTS, len(left) - width + 1)
            left = [*left[taken:], self.lut(role, left[:taken])]
        return left

    def any_of(self, role: str, products: Sequence[Sequence[int]], output: int) -> None:
        """Drive `output` with the OR of many small products, by a tree of least depth."""
        level = [list(product) for product in products]
        while sum(map(len, level)) > _LUT_INPUTS:
            groups: list[list[list[int]]] = [[]]
            for product in level:
                if sum(map(len, groups[-1])) + len(product) > _LUT_INPUTS:
                    groups.append([])
                groups[-1].append(product)
            *full, last = groups
            level = [[self.lut(role, *own)] for own in full]
            is_left = len(level) + sum(map(len, last)) <= _LUT_INPUTS or sum(map(len, last)) == 1
            level += last if is_left else [[self.lut(role, *last)]]
        self.lut(role, *level, output=output)

    def store(self, data: int, output: int, enable: int = ONE) -> int:
        self.flip_flops.append(FlipFlop(data, output, self.clock, enable=enable))
        return output

    def delayed(self, role: str, net: int) -> int:
        """The net, one link cycle later."""
        return self.store(net, self.net(role))

    def next_value(self, output: int, *products: Sequence[int]) -> int:
        """Make `output` a flip-flop that takes the OR of the products."""
        data = self.nets.add(f"{self.nets.names[output]}_next")
        return self.store(self.lut("", *products, output=data), output)

    def stored_product(self, role: str, literals: Sequence[int]) -> int:
        """A flip-flop that takes the product of the literals."""
        if len(literals) == 1 and literals[0] >= 0:
            return self.delayed(role, literals[0])
        return self.next_value(self.net(role), self.all_of(role, literals, _LUT_INPUTS))

    def in_pad(self, flip_flop: int) -> int:
        """Ask for a flip-flop that only a pin reads to be placed in that pin's pad."""
        self.in_pads.add(flip_flop)
        return flip_flop

    def count(self, role: str, condition: int, step: Sequence[int], bits: int) -> list[int]:
        """Count the cycles in which the product `step` is 1, for as long as the condition holds.

        Returns a flip-flop for each bit, which is 1 for a cycle when that bit overflows. Since the
        carries are stored, no path has more than one LUT.
        """
        carries = [self.next_value(self.net(f"{role}_step"), [condition, *step])]
        for position in range(bits):
            bit, carry = self.net(f"{role}{position}"), carries[-1]
            self.next_value(bit, [condition, bit, ~carry], [condition, ~bit, carry])
            carries.append(self.next_value(self.net(f"{role}_carry"), [condition, bit, carry]))
        return carries[1:]

    def since(self, output: int, event: int, condition: int) -> int:
        """Make `output` a flip-flop that is 1 from an event on, while the condition holds."""
        return self.next_value(output, [condition, event], [condition, output])

    def after(self, condition: int, cycles: int) -> int:
        """A signal that is 1 once the condition has held for at least so many cycles."""
        if not cycles:
            return condition
        done = self.net("has_waited")
        carries = self.count("waited", condition, [~done], max((cycles - 1).bit_length(), 1))
        return self.since(done, carries[-1], condition)

    def netlist(self) -> Netlist:
        leaving = Port("leaving", "output", tuple(self.leaving))
        names = [""] * (self.nets.first + len(self.nets.names))
        return Netlist(self.name, [leaving], self.gates, self.flip_flops, net_names=names)


@cache
def multiplexer_luts(nets: int) -> int:
    """The LUTs that put so many nets on one wire. A single net needs none."""
    new = NewNets(FIRST_NET)
    chip = ChipLogic("", new, new.add(""))
    if nets > 1:
        chip.any_of("", [(new.add(""), new.add("")) for _ in range(nets)], new.add(""))
    return len(chip.gates)
