"""Fails if code asks which kind a family is, outside the places that are listed here.

Ask the family, its target or its reading for the fact that is needed instead.
"""

import ast
import sys
from collections import Counter
from pathlib import Path

_PACKAGES = ("fpgasplit", "toolchain", "flows", "passes", "formats")
_KINDS = {"ClbFamily", "PrimitiveFamily"}
# The most that each file may have. Lower these when you can, and raise none.
_ALLOWED = {
    "flows/audit/readings.py": 2,
    "flows/audit/signoff.py": 1,
    "flows/audit/source_chain.py": 1,
    "flows/selftest/writing.py": 1,
    "flows/targets/table.py": 2,
    "passes/emission/hold_delays.py": 1,
    "passes/synthesis/patch/cells.py": 1,
    "passes/synthesis/patch/joint.py": 1,
    "passes/synthesis/patch/patched.py": 1,
    "passes/synthesis/pieces/synthesis.py": 1,
    "passes/verification/counts/primitives.py": 1,
    "passes/verification/signoff/crossings.py": 1,
}


def branches_in(text: str) -> list[int]:
    """The lines with an `isinstance` or a `case` that names a kind of family."""
    lines = []
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance":
            classes = node.args[1]
        elif isinstance(node, ast.MatchClass):
            classes = node.cls
        else:
            continue
        if any(isinstance(name, ast.Name) and name.id in _KINDS for name in ast.walk(classes)):
            lines.append(node.lineno)
    return lines


def main() -> int:
    root, found = Path(__file__).parents[1], Counter[str]()
    for path in (path for package in _PACKAGES for path in (root / package).rglob("*.py")):
        found[path.relative_to(root).as_posix()] = len(branches_in(path.read_text("utf-8")))
    for name in found - Counter(_ALLOWED):
        print(f"{name}: asks which kind a family is; ask it for the fact that is needed")
    return int(bool(found - Counter(_ALLOWED)))


if __name__ == "__main__":
    sys.exit(main())
