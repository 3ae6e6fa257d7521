"""The devices that a board, an earlier run or a constraint names: a plan's first blocks."""

import re
from collections import Counter
from itertools import chain, count, islice

import numpy as np

from flows.split.job import Job
from formats.errors import unknown_name
from formats.model.constraints import Reservation, Rule
from formats.model.hypergraph import Indices
from formats.model.library import Library
from formats.model.netlist import Netlist


def device_prefix(netlist: Netlist) -> str:
    return "chip" if re.fullmatch(r"fpga\d+", netlist.name) else "fpga"


class NamedDevices:
    def __init__(self, netlist: Netlist, job: Job) -> None:
        self._prefix = device_prefix(netlist)
        self._chips = [name.lower() for name in job.board.chip_names]
        existing = job.board.device_types(self._prefix)
        self.names = list(existing)
        self._types = [_number_of(kind, job.library) for kind in existing.values()]
        self.rules = [*job.constraints.rules, *netlist.rules, *self._default_rules(netlist, job)]
        reservations = job.constraints.reservations
        asking: list[Rule | Reservation] = [*self.rules, *reservations]
        self.blocks = {a.device: self._block_of(a.device, a.where) for a in asking if a.device}
        self.of_port = {  # on a given board, the router brings a port to its chip
            port.name: self._block_of(port.device, port.where)
            for port in job.placed
            if port.site and not self._chips
        }
        self.reserved_everywhere = Counter[str]()
        self.reserved = [Counter[str]() for _ in self.names]
        for device, amounts, _ in reservations:
            own = self.reserved[self.blocks[device]] if device else self.reserved_everywhere
            own.update(amounts)

    def _default_rules(self, netlist: Netlist, job: Job) -> list[Rule]:
        cells = job.target.cells_of_first_chip(netlist)
        first = self._chips[0] if self._chips else f"{self._prefix}0"
        return [Rule("fix", (name,), "the first chip", first, is_default=True) for name in cells]

    def _block_of(self, device: str, where: str) -> int:
        name = device.lower()
        if name in self._chips:
            return self._chips.index(name)
        if name not in self.names:
            if self._chips or not re.fullmatch(rf"{self._prefix}(0|[1-9]\d{{0,3}})", name):
                examples = [f"{self._prefix}{n}" for n in range(3)]
                raise unknown_name("device", device, self._chips or examples, where)
            self.names.append(name)
        return self.names.index(name)

    def types(self) -> Indices | None:
        """The type of each, or None unless there are some and all of them exist already."""
        is_known = self._types and len(self._types) == len(self.names)
        return np.array(self._types, np.int32) if is_known else None

    def names_of_blocks(self, blocks: int) -> list[str]:
        free = (name for n in count() if (name := f"{self._prefix}{n}") not in self.names)
        return list(islice(chain(self.names, free), blocks))

    def reserved_on(self, name: str) -> dict[str, int]:
        own = self.reserved[self.names.index(name)] if name in self.names else Counter()
        return dict(self.reserved_everywhere + own)


def _number_of(type_name: str, library: Library) -> int:
    if (kind := library.find(type_name)) is None:
        raise unknown_name("device type", type_name, (d.name for d in library.types), "--previous")
    return library.types.index(kind)
