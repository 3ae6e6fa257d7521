"""Models that do the same as Yosys's, in less of Icarus's time.

The links tick many times in each design cycle, and each net that arrives stirs the logic behind it.
So a LUT is one table, and a flip-flop sleeps until an input changes.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import product

from formats.model.netlist import Instance
from formats.model.primitive_family import Lut
from formats.model.truth_table import all_ones, variable

_WIDTH = 4
_MULTIPLEXERS = r"(?ms)(module {kind}\b(?:(?!endmodule).)*?)^(\s*wire \[ ?7: ?0\] s3 .*?)^endmodule"
_ANY_LUT = """\
module fpgasplit_lut #(parameter [15:0] ROWS = 0) (output O, input I0, I1, I2, I3);
  wire [7:0] eight = I3 ? ROWS[15:8] : ROWS[7:0];
  wire [3:0] four = I2 ? eight[7:4] : eight[3:0];
  wire [1:0] two = I1 ? four[3:2] : four[1:0];
  assign O = I0 ? two[1] : two[0];
endmodule
"""


def for_icarus(quick: str, usual: str) -> str:
    return f"`ifdef __ICARUS__\n{quick}`else\n{usual}`endif\n"


def sleeping(clock: str, action: str, inputs: Sequence[str]) -> str:
    """A process that acts at a clock's first edge, and at the next after an input changes."""
    return f"\talways begin @({clock}) {action} @({', '.join(inputs)}); end\n"


def with_lut_tables(models: str, lut: Lut, cells: Iterable[Instance]) -> str:
    """The models, with a primitive for each function that some LUT of the board has."""
    contents = {cell.parameters.get(lut.contents, "x") for cell in cells if cell.kind == lut.kind}
    tables = {int(rows, 2) & all_ones(_WIDTH) for rows in contents if not rows.strip("01")}
    tables -= {0, all_ones(_WIDTH)}  # a primitive is unknown until one of its inputs changes
    found = re.search(_MULTIPLEXERS.format(kind=lut.kind), models)
    if not tables or found is None:
        return models
    choice = "\n".join(["generate", *_choice(sorted(tables), lut), "endgenerate\n"])
    primitives = [format_primitive(f"fpgasplit_lut_{t:04x}", t, _WIDTH) for t in sorted(tables)]
    return "".join(
        [
            models[: found.start(2)] + for_icarus(choice, found[2]) + models[found.end(2) :],
            f"\n`ifdef __ICARUS__\n{_ANY_LUT}{''.join(primitives)}`endif\n",
        ]
    )


def _choice(tables: Sequence[int], lut: Lut) -> list[str]:
    """A binary search, since a `case` would take each of many thousand LUTs through every table."""
    if len(tables) > 1:
        lower, upper = tables[: len(tables) // 2], tables[len(tables) // 2 :]
        test = f"if ({lut.contents} < 16'h{upper[0]:04x})"
        return [test, *_choice(lower, lut), "else", *_choice(upper, lut)]
    pins = ", ".join((lut.output, *lut.inputs))
    known = f"if ({lut.contents} == 16'h{tables[0]:04x}) fpgasplit_lut_{tables[0]:04x} l ({pins});"
    return [f"{known} else fpgasplit_lut #({lut.contents}) l ({pins});"]


def format_primitive(name: str, table: int, width: int) -> str:
    """It has a row for each prime implicant, so an unknown input matters only where it must."""
    columns = [variable(index, width) for index in range(width)]
    level_of = {}
    for cube in product("01?", repeat=width):
        rows = all_ones(width)
        for column, level in zip(columns, cube, strict=True):
            rows &= {"0": ~column, "1": column, "?": rows}[level]
        if rows & table in (0, rows):
            level_of[cube] = int(bool(rows & table))
    primes = (
        f"{''.join(cube)}:{level};"
        for cube, level in level_of.items()
        if all(
            own == "?" or (*cube[:n], "?", *cube[n + 1 :]) not in level_of
            for n, own in enumerate(cube)
        )
    )
    inputs = ", ".join(f"I{index}" for index in range(width))
    head = f"primitive {name} (O, {inputs}); output O; input {inputs};"
    return f"{head}\n  table {' '.join(primes)} endtable\nendprimitive\n"
