"""Lets the host stop the design's clock, by an enable on all that it clocks."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from formats.errors import InputError
from formats.model.family import Family
from formats.yosys.modules import STROBE_MARK, Bit, instance_of, port_of, source_of
from passes.synthesis.prepare.formulas import TRUE, Formulas
from passes.synthesis.prepare.logic import Logic, is_logic, is_yosys_own
from passes.synthesis.prepare.stores import Registers, Store, Taking, flip_flop, stores_of


@dataclass
class Borrowed:
    """The flip-flops that the host uses while the design stands, by their outputs."""

    enables: dict[Bit, list[Bit]] = field(default_factory=lambda: defaultdict(list))
    data: dict[Bit, Bit] = field(default_factory=dict)  # where that changes too


class StoppedDomain:
    """The design's busiest clock, which the host link shares, and what it clocks."""

    def __init__(self, logic: Logic, where: object) -> None:
        self.logic, self._formulas = logic, Formulas(logic)
        self.stores = list(stores_of(logic))
        loads = Counter[int]()
        for store in (own for own in self.stores if _is_clocked(own)):
            loads[self._formulas.of(store.control) >> 1] += len(store.data)
        del loads[TRUE >> 1]
        if not loads:
            raise InputError("--debug needs a design with a clock", where)
        node = loads.most_common(1)[0][0]
        self.clock = self._formulas.variable_of(2 * node) or self._formulas.deepest(
            next(own.control for own in self.stores if self._formulas.of(own.control) >> 1 == node)
        )
        self.own = [store for store in self.stores if self._has_the_clock(store)]

    def _has_the_clock(self, store: Store) -> bool:
        return not store.is_latch and self._edge_of(store.control) is not None

    def _edge_of(self, bit: Bit) -> bool | None:
        """Whether a bit is the clock, or its inverse. None if it is neither."""
        difference = self._formulas.of(bit) ^ self._formulas.of(self.clock)
        return {0: True, 1: False}.get(difference)

    def is_rising(self, store: Store) -> bool:
        return bool(self._edge_of(store.control))

    @cached_property
    def rising(self) -> list[Store]:
        return [store for store in self.own if self.is_rising(store)]

    @cached_property
    def data_of(self) -> dict[Bit, Bit]:
        """What each flip-flop on the rising edge takes, by its output."""
        pairs = (zip(store.outputs, store.data, strict=False) for store in self.rising)
        return dict(chain.from_iterable(pairs))

    def carries_the_clock(self, bit: Bit) -> bool:
        return self.clock in self.logic.cone([bit], {self.clock})

    @cached_property
    def name(self) -> str:
        return self.name_of(self.clock)

    def name_of(self, bit: Bit) -> str:
        for name, wire in self.logic.module["ports"].items():
            if bit in wire["bits"]:
                return port_of(name, wire).bit_name(wire["bits"].index(bit))
        return Registers(self.logic).name_of(bit)

    @cached_property
    def foreign(self) -> list[Store]:
        """What has another clock, and so does not stop."""
        others = [own for own in self.stores if _is_clocked(own) and not self._has_the_clock(own)]
        return [store for store in others if self._formulas.of(store.control) > TRUE]

    def other_clocks(self) -> list[str]:
        controls = (self._formulas.deepest(store.control) for store in self.foreign)
        return sorted({self.name_of(bit) for bit in controls})

    def refuse_what_cannot_stop(self) -> None:
        known = {store.name for store in self.stores}
        for store in self.stores:
            if not self._has_the_clock(store) and self.carries_the_clock(store.control):
                cause = f"--debug cannot stop this, whose clock is made from '{self.name}'"
                raise InputError(f"{cause} and kept as it is written", source_of(store.cell))
        for name, cell in self.logic.module["cells"].items():
            if name not in known and not is_logic(cell) and is_yosys_own(cell):
                pins = (bits for pin, bits in cell["connections"].items() if pin[-1] in "CK")
                if any(self.carries_the_clock(bit) for bits in pins for bit in bits):
                    cause = f"--debug cannot stop a {cell['type']} cell; give the design as Verilog"
                    raise InputError(cause, source_of(cell))

    def stop_registers(self, run: Bit, ran: Bit, borrowed: Borrowed) -> None:
        """`run` lets the next rising edge through, and `ran` the falling edge after the last."""
        for store in (store for store in self.own if store.outputs):
            self.logic.at_work = (store.name, store.cell)
            is_rising = self.is_rising(store)
            enable = self.logic.both(store.enable, run if is_rising else ran)
            alike: dict[Bit, list[int]] = defaultdict(list)
            for position, output in enumerate(store.outputs):
                own = enable
                for reading in borrowed.enables.get(output, ()):
                    own = self.logic.either(own, reading)
                alike[own].append(position)
            pairs = zip(store.outputs, store.data, strict=True)
            data = [borrowed.data.get(output, bit) for output, bit in pairs]
            self.logic.replace(store.name, None)
            for own, positions in alike.items():
                taking = Taking(self.clock, is_rising, own, _at(data, positions))
                outputs, loaded = _at(store.outputs, positions), _at(store.loaded, positions)
                cell = flip_flop(taking, outputs, store.load, loaded, store.cell)
                self.logic.add(cell | {"attributes": store.cell["attributes"]})

    def stop_writes(self, run: Bit, ran: Bit) -> None:
        for store in (store for store in self.own if store.memory):
            self.logic.at_work, pins = (store.name, store.cell), store.cell["connections"]
            allowed = run if self.is_rising(store) else ran
            pins["EN"] = [self.logic.both(bit, allowed) for bit in pins["EN"]]
            self.logic.replace(store.name, store.cell)

    def stop_blocks(self, run: Bit, family: Family) -> None:
        """A block's clock stays high while the design stands, since it may have no enable."""
        for name, cell in self.logic.module["cells"].items():
            block = None if is_yosys_own(cell) else instance_of(name, cell, hash)
            for pin, is_falling in family.edges_of(block).items() if block else ():
                bits = cell["connections"][pin]
                for position in (n for n, bit in enumerate(bits) if self.carries_the_clock(bit)):
                    if is_falling or not self._edge_of(bits[position]):
                        cause = f"--debug cannot stop '{name}', whose {pin} is not '{self.name}'"
                        raise InputError(f"{cause} at its rising edge", source_of(cell))
                    self.logic.at_work = (name, cell)
                    bits[position] = self.logic.either(self.clock, self.logic.inverse(run))
                    self.logic.replace(name, cell)


def _is_clocked(store: Store) -> bool:
    return not store.is_latch and STROBE_MARK not in store.cell["attributes"]


def _at(bits: Sequence[Bit], positions: Sequence[int]) -> list[Bit]:
    return [bits[position] for position in positions] if bits else []
