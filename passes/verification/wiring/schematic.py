"""Holds `board.net` to the board's wires and its chips' packages, and finds what it holds."""

import csv
import io
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from formats.board.circuit import PORTS, Node
from formats.board.kicad import BILL, NETLIST, read_kicad
from formats.errors import abridged
from formats.model.links import OSCILLATOR
from formats.model.netlist import ONE
from formats.model.package import Package
from formats.model.primitive_family import matches
from formats.model.support import GROUND, Support, rail_of
from formats.text import read_text
from formats.verilog.hold_models import (
    EITHER,
    FRESH,
    GATE,
    INVERTER,
    LATCH,
    OPEN_DRAIN,
    RESTART,
    SUPERVISOR,
    SWITCH,
)
from passes.verification.faults import Fault
from passes.verification.wiring.traced import Traced

Place = tuple[str, str]  # a part's reference, and one of its pins


class Schematic:
    """Nets go by their numbers in the file."""

    def __init__(
        self, folder: Path, types: Mapping[str, str], support: Support, must_restart: bool
    ) -> None:
        """With `must_restart`, gates count only if the board starts afresh after a reload."""
        self._must_restart = must_restart
        self.folder, self.support, self.types = folder, support, types
        self.parts, nets = read_kicad(folder / NETLIST)
        self.names, self.nodes = [name for name, _ in nets], [nodes for _, nodes in nets]
        self.net_at = {
            (node.reference, node.pin): n for n, nodes in enumerate(self.nodes) for node in nodes
        }
        self.by_function = {
            (node.reference, node.function): n
            for n, nodes in enumerate(self.nodes)
            for node in nodes
        }
        self.connectors = [
            part.reference
            for part in self.parts
            if part.reference[:1] == "J" and part.value == PORTS
        ]
        self.chips = {
            p.description: p.reference
            for p in self.parts
            if p.reference[:1] == "U" and types.get(p.description) == p.value
        }
        self.before_gate = self._held_nets()
        # A pin behind a switch counts as being on the net before it.
        outer = self._switched_nets()
        self.switched = {place for place, net in self.net_at.items() if net in outer}
        self.net_at = {place: outer.get(net, net) for place, net in self.net_at.items()}

    def _of_kind(self, module: str) -> list[str]:
        return [part.reference for part in self.parts if part.description == module]

    def _through(self, module: str, output: str, net: int | None, source: str) -> int | None:
        """The net at an input of the part of that kind which drives a net."""
        drivers = [
            ref
            for ref in self._of_kind(module)
            if net is not None and self.by_function.get((ref, output)) == net
        ]
        return self.by_function.get((drivers[0], source)) if len(drivers) == 1 else None

    def _is_all_done(self, net: int | None) -> bool:
        done = {self.by_function.get((ref, self.support.done)) for ref in self.chips.values()}
        return net is not None and done == {net}

    def _is_all_configured(self, net: int | None) -> bool:
        return self._is_all_done(self._through(SUPERVISOR, "RESET_N", net, "MR_N"))

    def _held_nets(self) -> dict[int, int]:
        """Each net behind a gate that opens between pulses once all are done, and its clock."""
        held: dict[int, int] = {}
        must_restart = self._must_restart and bool(self.support.restart)
        gates = [(kind, gate) for kind in (GATE, EITHER) for gate in self._of_kind(kind)]
        for kind, gate in gates:  # an AND holds its clock low, and an OR high
            clock, control, gated = (self.by_function.get((gate, pin)) for pin in "ABY")
            is_open = control if kind == GATE else self._through(INVERTER, "Y", control, "A")
            enable, may_run = (self._through(LATCH, "Q", is_open, pin) for pin in ("LE", "D"))
            watched = self._through(INVERTER, "Y", enable, "A") if kind == GATE else enable
            is_safe = self._restarts(may_run) if must_restart else self._is_all_configured(may_run)
            if gated is not None and clock is not None and watched == clock and is_safe:
                held[gated] = clock
        return held

    def _restarts(self, may_run: int | None) -> bool:
        """Whether a net falls when one chip loads alone, and all are then made to load again."""
        configured, fresh = (self._through(GATE, "Y", may_run, pin) for pin in "AB")
        asleep, restart = (self._through(FRESH, "Q_N", fresh, pin) for pin in ("CP", "D"))
        in_step = self._through(RESTART, "RESET_N", restart, "MR_N")
        pins = (self.by_function.get((ref, self.support.restart)) for ref in self.chips.values())
        return (
            self._is_all_configured(configured)
            and restart is not None
            and self._through(INVERTER, "Y", asleep, "A") == configured
            and [self._through(EITHER, "Y", in_step, pin) for pin in "AB"] == [asleep, fresh]
            and all(
                self._through(OPEN_DRAIN, "Y", pin, "A") == restart
                for pin in pins
                if pin is not None
            )
        )

    def _switched_nets(self) -> dict[int, int]:
        """Each net behind a switch that is open until all are done, and the net before it."""
        switched: dict[int, int] = {}
        for switch in self._of_kind(SWITCH):
            loading, outer, inner = (self.by_function.get((switch, p)) for p in ("OE_N", "A", "B"))
            if self._is_all_done(self._through(INVERTER, "Y", loading, "A")):
                switched |= {} if None in (inner, outer) else {inner or 0: outer or 0}
        return switched

    def held_signals(self, traced: Traced) -> set[int]:
        """The wires of `board.v` whose readers are all behind such a gate."""
        held = set()
        for wire in traced.wires:
            nets = [
                self.net_at.get((self.chips.get(d, ""), site)) for d, site in traced.pins_of(wire)
            ]
            unheld = [net for net in nets if net not in self.before_gate]
            if len(unheld) < len(nets) and len(unheld) <= wire.is_made:
                held.add(wire.signal)
        return held

    def wire_faults(
        self, traced: Traced, packages: Mapping[str, Package], link_clock: int | None
    ) -> list[Fault]:
        if lacking := [
            f"{kind} '{name}'" for name, kind in self.types.items() if name not in self.chips
        ]:
            return [Fault(f"{NETLIST}: has no {abridged(lacking)}")]
        ports = [(ref, node.pin) for ref in self.connectors for node in self._port_nodes(ref)]
        expected: dict[Place, int] = {}
        for wire in traced.wires:
            expected |= {
                (self.chips[device], site): wire.signal for device, site in traced.pins_of(wire)
            }
            expected |= {
                ports[n] if n < len(ports) else ("J1", name): wire.signal for name, n in wire.ports
            }
        if link_clock is not None:
            expected |= {(ref, "3"): link_clock for ref in self._of_kind(OSCILLATOR) or ["X1"]}
        faults, net_of, signal_on = [], dict[int, int](), dict[int, int]()
        for place, signal in expected.items():
            net = self.net_at.get(place)
            net = self.before_gate.get(net, net) if net is not None else None
            if (
                net is None
                or net_of.setdefault(signal, net) != net
                or signal_on.setdefault(net, signal) != signal
            ):
                faults.append(f"pin {place[1]} of {place[0]} is not wired as in board.v")
            elif _is_rail(self.names[net]) != (signal <= ONE) or (
                signal <= ONE and self.names[net].startswith(GROUND) == (signal == ONE)
            ):
                faults.append(
                    f"pin {place[1]} of {place[0]} is on {self.names[net]}, "
                    "which board.v does not say"
                )
        pins = Counter((node.reference, node.pin) for nodes in self.nodes for node in nodes)
        faults += [
            f"pin {pin} of {ref} is on {count} nets"
            for (ref, pin), count in pins.items()
            if count > 1
        ]
        labels = {(n.reference, n.pin): n.function for nodes in self.nodes for n in nodes}
        # A label differs from an odd name, so only the name of another port is wrong.
        names = {name for wire in traced.wires for name, _ in wire.ports}
        faults += [
            f"pin {ports[n][1]} of {ports[n][0]} is named '{labels[ports[n]]}', but is '{name}'"
            for wire in traced.wires
            for name, n in wire.ports
            if n < len(ports) and labels[ports[n]] != name and labels[ports[n]] in names
        ]
        faults += self._strangers(expected, signal_on, packages)
        return [Fault(f"{NETLIST}: {cause}") for cause in faults[:5]]

    def _port_nodes(self, connector: str) -> list[Node]:
        nodes = (
            node
            for nodes in self.nodes
            for node in nodes
            if node.reference == connector and node.function
        )
        return sorted(nodes, key=lambda node: (len(node.pin), node.pin))

    def _strangers(
        self,
        expected: Mapping[Place, int],
        signal_on: Mapping[int, int],
        packages: Mapping[str, Package],
    ) -> list[str]:
        """What else is on a signal's net, but a part that passes it on or loads the chip."""
        chips = set(self.chips.values())
        loading = {
            self.net_at.get((self.chips[d], site))
            for d, own in packages.items()
            for site in own.configuration_pins
        }
        passing = {
            part.reference for part in self.parts if part.description.startswith("fpgasplit_")
        }
        return [
            f"pin {node.pin} of {node.reference} is on the net of '{self.names[net]}'"
            for net, nodes in enumerate(self.nodes)
            if signal_on.get(self.before_gate.get(net, net), ONE) > ONE
            for node in nodes
            if (node.reference, node.pin) not in expected
            if node.reference in chips or (node.reference not in passing and net not in loading)
        ]

    def power_faults(
        self, packages: Mapping[str, Package], volts: Mapping[tuple[str, str], float]
    ) -> list[Fault]:
        """`volts` has the voltage of each bank, by its device, in which an output needs one."""
        faults, support = [], self.support
        for device, package in packages.items():
            for function, sites in package.dedicated.items():
                wanted = next(
                    (v for f, v in support.supplies.items() if matches(f, function)), None
                )
                wanted = volts.get((device, function.removeprefix("VCCIO_")), wanted)
                for site in sites:
                    net = self.net_at.get((self.chips[device], site))
                    name = "" if net is None or len(self.nodes[net]) < 2 else self.names[net]
                    is_rail = (wanted is not None or function.startswith("VCCIO_")) and not matches(
                        support.filtered, function
                    )
                    is_right = (
                        name == (rail_of(wanted) if wanted else GROUND)
                        if wanted is not None
                        else name.startswith("+")
                    )
                    if not name or (is_right != is_rail if is_rail else _is_rail(name)):
                        faults.append(
                            f"pin {site} of {device}, its {function}, is on {name or 'no net'}"
                        )
        faults += [
            f"{part.reference} has no footprint" for part in self.parts if ":" not in part.footprint
        ]
        return [Fault(f"{NETLIST}: {cause}") for cause in faults[:5]] + self._bill_faults()

    def _bill_faults(self) -> list[Fault]:
        rows = list(csv.DictReader(io.StringIO(read_text(self.folder / BILL)), restval=""))
        listed = [
            (ref, row.get("footprint")) for row in rows for ref in row.get("references", "").split()
        ]
        is_counted = all(
            row.get("quantity") == str(len(row.get("references", "").split())) for row in rows
        )
        if is_counted and Counter(listed) == Counter(
            (part.reference, part.footprint) for part in self.parts
        ):
            return []
        return [Fault(f"{BILL}: does not list the parts of {NETLIST}")]


def _is_rail(name: str) -> bool:
    return matches(r"(GND|VCC) \(constant\)|GND|\+\d+V\d*", name)
