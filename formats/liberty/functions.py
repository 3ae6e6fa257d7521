"""Liberty's Boolean functions and state tables, in Verilog."""

import re
from collections.abc import Container, Sequence
from functools import partial

from formats.errors import InputError
from formats.verilog.state_tables import MOST_INPUTS, Levels, store_for

_TOKEN = re.compile(r"[\w.\[\]]+|\S")
_STATES = {"L": 0, "H": 1}


def name_of(pin: str) -> str:
    return f"\\{pin} "


class _Function:
    """Inversion binds tightest, then exclusive or, then and, which may be a mere space."""

    def __init__(self, text: str, signals: Container[str]) -> None:
        self.tokens, self._signals = [*_TOKEN.findall(text), ""][::-1], signals

    def _takes(self, *tokens: str) -> bool:
        return self.tokens[-1] in tokens and bool(self.tokens.pop())

    def sum(self) -> str:
        terms = [self._product()]
        while self._takes("+", "|"):
            terms.append(self._product())
        return f"({' | '.join(terms)})"

    def _product(self) -> str:
        factors = [self._difference()]
        while self._takes("*", "&") or self.tokens[-1] not in ("+", "|", ")", ""):
            factors.append(self._difference())
        return " & ".join(factors)

    def _difference(self) -> str:
        operand = self._operand()
        return f"({operand} ^ {self._difference()})" if self._takes("^") else operand

    def _operand(self) -> str:
        if self._takes("!"):
            return f"(!{self._operand()})"
        if self._takes("("):
            operand = self.sum()
            if not self._takes(")"):
                raise ValueError
        elif self.tokens[-1] in ("0", "1"):
            operand = f"1'b{self.tokens.pop()}"
        elif self.tokens[-1] in self._signals:
            operand = name_of(self.tokens.pop())
        else:
            raise ValueError
        while self._takes("'"):
            operand = f"(!{operand})"
        return operand


def function_in_verilog(text: str, signals: Container[str]) -> str:
    function = _Function(text.replace("\\", " "), signals)
    try:
        verilog = function.sum()
        if function.tokens == [""]:
            return verilog
    except ValueError:
        pass
    raise InputError(f"its function '{text}' cannot be read")


def table_in_verilog(table: str, inputs: Sequence[str], node: str) -> str:
    """What assigns the one inner node of a state table."""
    rows: list[list[str]] = []
    for text in filter(str.strip, table.replace("\\", " ").split(",")):
        symbols = text.replace(":", " ").split()
        if len(symbols) != len(inputs) + 2 or len(inputs) > MOST_INPUTS:
            raise InputError(f"the row '{text.strip()}' of its state table cannot be read")
        ways = (0, -1) if "/" in text else (0,)  # `L/H` is two rows in one
        rows += ([symbol.split("/")[way] for symbol in symbols] for way in ways)
    if unknown := {own for row in rows for own in row} - {*"LHRFNX-", "~R", "~F"}:
        raise InputError(f"its state table has the unknown symbol {min(unknown)}")
    store = store_for(partial(_step, rows), name_of(node), list(map(name_of, inputs)))
    if not store:
        raise InputError("its state table is no latch, and no flip-flop with one clock")
    return store


def _step(rows: Sequence[Sequence[str]], old: Levels, new: Levels, state: int) -> int | None:
    """The first row that matches counts."""
    for *given, result in rows:
        if all(map(_matches, given, (*old, state), (*new, state))):
            return (_STATES | {"N": state}).get(result)
    return None


def _matches(symbol: str, old: int, new: int) -> bool:
    if symbol[-1] in "RF":
        return (new - old == (1 if symbol[-1] == "R" else -1)) != symbol.startswith("~")
    return _STATES.get(symbol, new) == new
