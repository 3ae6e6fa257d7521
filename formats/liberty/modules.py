"""Writes a Verilog module for each standard cell that a design uses."""

from collections.abc import Container, Iterator, Sequence
from pathlib import Path

from formats.errors import InputError
from formats.liberty.functions import function_in_verilog, name_of, table_in_verilog
from formats.liberty.parser import Group, read_cells
from formats.verilog.state_tables import flip_flop, latch
from formats.verilog.syntax import string_literal

_STORES = ("ff", "latch", "statetable")
_UNKNOWN_GROUPS = ("ff_bank", "latch_bank", "bus", "bundle", "memory")
_UNKNOWN_ATTRIBUTES = {"clocked_on_also", "enable_also", "input_map"}


def format_cells(paths: Sequence[Path], wanted: Container[str]) -> str:
    """Of two cells with one name, the first counts. Each module says where its cell stands."""
    modules: dict[str, str] = {}
    for path in paths:
        for cell in read_cells(path):
            if (name := cell.names[0]) in wanted and name not in modules:
                try:
                    place = f"`line {cell.line} {string_literal(str(path.absolute()))} 0"
                    modules[name] = f"{place}\n{_Cell(cell).module()}\n"
                except InputError as error:
                    cause = f"cannot build the cell {name}: {error}; give its Verilog model"
                    raise InputError(cause, f"{path}:{cell.line}") from None
    return "".join(modules.values())


class _Cell:
    def __init__(self, cell: Group) -> None:
        self._cell = cell
        self._pins = {name: pin.attributes for pin in cell.of_kind("pin") for name in pin.names}
        self._supplies = [name for pin in cell.of_kind("pg_pin") for name in pin.names]
        self._stores = list(cell.of_kind(*_STORES))
        inner = (own.names[own.kind == "statetable" :] for own in self._stores)
        self._nodes = [name for names in inner for text in names for name in text.split()]

    def module(self) -> str:
        own = self._cell.of_kind("pin", *_STORES)
        unknown = [key for group in own for key in group.attributes if key in _UNKNOWN_ATTRIBUTES]
        pins = (pin for pin in self._pins.values() if pin.get("function") not in ("0", "1"))
        unknown += ("driver_type" for pin in pins if "driver_type" in pin)  # a tie may have one
        if unknown := unknown + [group.kind for group in self._cell.of_kind(*_UNKNOWN_GROUPS)]:
            raise InputError(f"it has a {unknown[0]}")
        ways = {name: self._direction(pin) for name, pin in self._pins.items()}
        ways |= dict.fromkeys(self._supplies, "input")
        ports = [name for name, way in ways.items() if way != "wire"]
        lines = [
            f"{way} {name_of(name)};"
            for name, way in ways.items()
            if name in ports or name not in self._nodes
        ]
        for store in self._stores:
            lines += self._table(store) if store.kind == "statetable" else self._store(store)
        lines += (self._output(name) for name, way in ways.items() if way != "input")
        head = f"module {name_of(self._cell.names[0])}({', '.join(map(name_of, ports))});"
        return " ".join([head, *lines, "endmodule"])

    def _direction(self, pin: dict[str, str]) -> str:
        """A diode's pin is an inout that nothing drives."""
        way = pin.get("direction", "")
        if way not in ("input", "output", "inout", "internal"):
            raise InputError("a pin has no direction")
        is_idle = way == "inout" and "function" not in pin
        return "input" if is_idle else "wire" if way == "internal" else way

    def _function(self, text: str) -> str:
        return text and function_in_verilog(text, {*self._pins, *self._nodes})

    def _output(self, name: str) -> str:
        pin = self._pins[name]
        text = pin.get("function") or pin.get("state_function") or pin.get("internal_node", "")
        if name in self._nodes or (not text and pin["direction"] == "internal"):
            return ""
        if not text:
            raise InputError(f"its output {name} has no function")
        value = self._function(text)
        if floats := self._function(pin.get("three_state", "")):
            value = f"!{floats} ? {value} : 1'bz"
        return f"assign {name_of(name)}= {value};"

    def _table(self, table: Group) -> Iterator[str]:
        if len(table.names) != 2 or len(nodes := table.names[1].split()) != 1:
            raise InputError("its state table has several nodes")
        if unknown := {*table.names[0].split()} - self._pins.keys():
            raise InputError(f"its state table reads {min(unknown)}, which is no pin")
        yield f"reg {name_of(nodes[0])};"
        yield table_in_verilog(table.attributes.get("table", ""), table.names[0].split(), nodes[0])

    def _store(self, store: Group) -> Iterator[str]:
        keys = ("clocked_on", "next_state") if store.kind == "ff" else ("enable", "data_in")
        control, data, clear, preset = (
            self._function(store.attributes.get(key, "")) for key in (*keys, "clear", "preset")
        )
        at_both = [store.attributes.get(f"clear_preset_var{n}", "X") for n in (1, 2)]
        if len(store.names) != 2 or not (control and data) or {*at_both} - {*"LHX"}:
            raise InputError(f"its {store.kind} is of a kind that fpgasplit does not know")
        value, inverse = map(name_of, store.names)
        shown = f"!{value}"
        if clear and preset:
            if at_both[0] == at_both[1] != "X":
                shown = f"{clear} & {preset} ? {value} : {shown}"
            if at_both[0] == "H":
                clear = f"({clear} & !{preset})"
            else:
                preset = f"({preset} & !{clear})"
        yield f"reg {value}; wire {inverse}= {shown};"
        if store.kind == "ff":
            yield flip_flop(value, control, data, clear, preset)
        else:
            data = f"({data} | {preset})" if preset else data
            is_open = " | ".join(filter(None, (control, clear, preset)))
            yield latch(value, is_open, f"{data} & !{clear}" if clear else data)
