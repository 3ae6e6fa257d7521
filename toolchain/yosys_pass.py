"""A program that runs a Yosys script with the `fpgasplit` pass loaded.

Its arguments are the script and a scratch folder. A Yosys error ends the interpreter with status 1,
so the pass leaves the exit code that it wants in that folder.
"""

import glob
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyosys import libyosys

_KEEP = "--primitives"
_HELP = f"""
    fpgasplit [{_KEEP}] [options of `fpgasplit split`]

Splits the top module over the cheapest set of FPGAs. The design is replaced by the
board: a top with the same name and ports, and one module for each device.

    -o DIR
        also write the output folder, with its report and pin files

    {_KEEP}
        keep XC3000 and XC2000 cells as black boxes, as those of other families always
        are; simulate them with DIR/cells.v. By default a device holds their logic.

A long option may have one dash or two, as in -top or --top.

"""


class SplitPass(libyosys.Pass):  # type: ignore[misc]
    def __init__(self, scratch: Path) -> None:
        super().__init__("fpgasplit", "split the design over several FPGAs")
        self.scratch = scratch

    def help(self) -> None:
        libyosys.log(_HELP)

    def execute(self, words: Any, design: Any) -> None:
        from toolchain.main import exit_code_of

        libyosys.log_header(design, "Executing FPGASPLIT pass.\n")
        libyosys.log_push()
        if code := exit_code_of(lambda: self._split(_arguments(list(words)[1:]), design)):
            (self.scratch / "exit-code").write_text(str(code))
            libyosys.log_flush()

            os._exit(code)
        libyosys.log_pop()

    def _split(self, arguments: list[str], design: Any) -> None:
        from formats.errors import InputError
        from toolchain.commands.split import split

        source = self.scratch / "design.json"
        own = [word for word in arguments if word != _KEEP]
        given = [str(source), "-o", str(self.scratch / "board"), *own]
        with split.make_context("fpgasplit", given) as context:
            if extra := [*context.params["files"][1:], *context.params["lists"]]:
                raise InputError(f"the pass splits the current design, so it takes no '{extra[0]}'")
            context.params["top"] = _write_design(design, source, context.params)
            context.params["parameters"] = ()
            libyosys.log_flush()
            try:
                split.invoke(context)
            except InputError as error:
                raise InputError(str(error).replace(f"{source}: ", "")) from None
            sys.stdout.flush()
        _load_board(design, context.params["output"], _KEEP in arguments)


def _arguments(words: list[str]) -> list[str]:
    """The pass's words as `split` takes them: without quotes, and with two dashes."""
    from toolchain.commands.split import split

    known = {_KEEP, *(flag for parameter in split.params for flag in parameter.opts)}
    bare = (w[1:-1] if len(w) > 1 and w[0] == w[-1] == '"' else w for w in words)
    return [f"-{word}" if len(word) > 2 and f"-{word}" in known else word for word in bare]


def _run(design: Any, *commands: str | Sequence[str]) -> None:
    for command in commands:
        libyosys.Pass.call(design, command.split() if isinstance(command, str) else list(command))


def _write_design(design: Any, path: Path, given: dict[str, Any]) -> str:
    """Write the current design as JSON, and return the name of its top."""
    from formats.errors import InputError, unknown_name
    from formats.verilog.parameter_values import parameter_value
    from passes.synthesis.frontend.top_module import hierarchy_of

    names = [
        name.str().removeprefix("$abstract").removeprefix("\\")
        for name, module in design.modules_.items()
        if not module.get_blackbox_attribute()
    ]
    if not names:
        raise InputError("the design is empty; read it before the fpgasplit pass")
    if given["top"] not in (None, *names):
        raise unknown_name("top module", given["top"], names)
    if given["top"] is None and design.top_module() is None:
        _run(design, "hierarchy -auto-top")
    top = str(given["top"] or design.top_module().name.str().removeprefix("\\"))
    values = list(map(parameter_value, given["parameters"]))
    for value in (value for value in values if value.needs_slang):
        raise InputError(f"-P {value.name}: Yosys cannot take the value {value.verilog} exactly")
    hierarchy = hierarchy_of(top.removeprefix("$abstract\\"), values, path.parent)
    _run(design, "select -clear", *hierarchy, "proc -noopt", ["write_json", str(path)])
    return str(design.top_module().name.str().removeprefix("\\"))


def _load_board(design: Any, folder: Path, keeps_primitives: bool) -> None:
    from flows.targets.table import target_of
    from formats.results.report import read_report

    report = read_report(folder)
    # A vendor's models use more of Verilog than Yosys keeps the meaning of.
    keeps_primitives |= not target_of(report.library.family).has_readable_models
    paths = (folder.absolute() / f"{name}.v" for name in ("cells", *report.types, "board"))
    cells, *modules = (glob.escape(str(path)) for path in paths)
    _run(
        design,
        "design -reset",
        ["logger", "-nowarn", "limited support for tri-state"],  # of pads that few boards use
        ["read_verilog", *["-lib", "-nowb"] * keeps_primitives, cells],
        ["read_verilog", "-noblackbox", "-nodisplay", *modules],
        ["hierarchy", "-top", "\\" + report.top],
        "proc",
    )
    if report.types and not keeps_primitives:
        flatten = ["flatten", "-noscopeinfo", *report.types]
        _run(design, flatten, "hierarchy", "opt_expr -keepdc", "opt_clean")


def main() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1]))  # the tree that started us
    script, scratch = sys.argv[1:]
    loaded = SplitPass(Path(scratch))
    libyosys.Pass.call(libyosys.Design(), ["script", glob.escape(str(Path(script).absolute()))])
    libyosys.log_flush()
    del loaded


if __name__ == "__main__":
    main()
