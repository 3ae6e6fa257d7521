"""The logic that a board adds to one chip: instances of blocks, registers and multiplexers."""

from collections.abc import Sequence
from functools import cache

from formats.model.netlist import FIRST_NET, ONE, FlipFlop, Gate, Netlist, Port
from passes.wiring.gateware.blocks import read_block
from passes.wiring.gateware.sums import Sum, signal_of, simplified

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

    def add(self, module: str, **given: int | list[int]) -> dict[str, list[int]]:
        """Add an instance of a block, and return the nets of each of its ports.

        `given` has its parameters, and literals for its inputs. A list for the port `x` also sets
        any parameter `X_BITS`. An output that is not given gets a new net.
        """
        parameters = {}
        for name, value in given.items():
            if isinstance(value, list):
                parameters[f"{name.upper()}_BITS"] = len(value)
            elif name.isupper():
                parameters[name] = value
        block, nets = read_block(module, **parameters), dict[int, int]()
        nets.update(dict.fromkeys(block.ports.get("clk", ()), self.clock))
        for name, value in given.items():
            if not name.isupper():
                literals = value if isinstance(value, list) else [value]
                nets.update(zip(block.ports[name], literals, strict=True))
        for signal, *_ in block.assignments:
            if signal not in nets:
                nets[signal] = self.net(block.names[signal])
        for signal, products, is_stored, is_falling in block.assignments:
            function = simplified(
                (nets[own] if own >= 0 else ~nets[~own] for own in product) for product in products
            )
            if is_stored:
                self._register(function, nets[signal], is_falling)
            else:
                self._drive(function, nets[signal])
        return {name: [nets[own] for own in signals] for name, signals in block.ports.items()}

    def buffer(self, literal: int, output: int) -> int:
        """Drive `output` with a literal, through a LUT."""
        return self._lut("", [literal], output=output)

    def all_of(self, role: str, literals: Sequence[int], width: int = 1) -> list[int]:
        """At most `width` literals whose product is that of `literals`."""
        left = list(literals)
        while len(left) > width:
            taken = min(_LUT_INPUTS, len(left) - width + 1)
            left = [*left[taken:], self._lut(role, left[:taken])]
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
            level = [[self._lut(role, *own)] for own in full]
            is_left = len(level) + sum(map(len, last)) <= _LUT_INPUTS or sum(map(len, last)) == 1
            level += last if is_left else [[self._lut(role, *last)]]
        self._lut(role, *level, output=output)

    def store(self, data: int, output: int, enable: int = ONE) -> int:
        self.flip_flops.append(FlipFlop(data, output, self.clock, enable=enable))
        return output

    def delayed(self, role: str, net: int) -> int:
        """The net, one link cycle later."""
        return self.store(net, self.net(role))

    def stored_product(self, role: str, literals: Sequence[int]) -> int:
        """A flip-flop that takes the product of the literals."""
        return self._register((tuple(literals),), self.net(role))

    def in_pad(self, flip_flop: int) -> int:
        """Ask for a flip-flop that only a pin reads to be placed in that pin's pad."""
        self.in_pads.add(flip_flop)
        return flip_flop

    def after(self, condition: int, cycles: int) -> int:
        """A signal that is 1 once the condition has held for at least so many cycles."""
        if not cycles:
            return condition
        return self.add("waiter", CYCLES=cycles, enable=condition)["has_waited"][0]

    def netlist(self) -> Netlist:
        leaving = Port("leaving", "output", tuple(self.leaving))
        names = [""] * (self.nets.first + len(self.nets.names))
        return Netlist(self.name, [leaving], self.gates, self.flip_flops, net_names=names)

    def _register(self, function: Sum, output: int, is_falling: bool = False) -> int:
        match function:
            case ((),):
                data = ONE
            case ((data,),) if data >= 0:
                pass
            case _:
                name = self.nets.names.get(output)  # a net of the design's has none here
                data = self.nets.add(f"{name}_next") if name else self.net("kept")
                self._drive(function, data)
        self.flip_flops.append(FlipFlop(data, output, self.clock, falling=is_falling))
        return output

    def _drive(self, function: Sum, output: int) -> None:
        """Drive a net by one LUT, or by a tree of them if the function is wider."""
        if len(_inputs_of(function)) <= _LUT_INPUTS:
            self._lut("", *function, output=output)
            return
        *others, widest = sorted(function, key=len)
        if (room := _LUT_INPUTS - len(_inputs_of(others))) > 0:
            self._lut("", *others, self.all_of("all", widest, room), output=output)
        else:
            self.any_of("any", [self.all_of("all", own, _LUT_INPUTS) for own in function], output)

    def _lut(self, role: str, *products: Sequence[int], output: int | None = None) -> int:
        inputs = _inputs_of(products)
        assert len(inputs) <= _LUT_INPUTS
        cubes = tuple(
            "".join("1" if n in p else "0" if ~n in p else "-" for n in inputs) for p in products
        )
        self.gates.append(Gate(inputs, self.net(role) if output is None else output, cubes))
        return self.gates[-1].output


def _inputs_of(products: Sequence[Sequence[int]]) -> tuple[int, ...]:
    return tuple(dict.fromkeys(signal_of(literal) for own in products for literal in own))


@cache
def multiplexer_luts(nets: int) -> int:
    """The LUTs that put so many nets on one wire. A single net needs none."""
    new = NewNets(FIRST_NET)
    chip = ChipLogic("", new, new.add(""))
    if nets > 1:
        chip.any_of("", [(new.add(""), new.add("")) for _ in range(nets)], new.add(""))
    return len(chip.gates)
