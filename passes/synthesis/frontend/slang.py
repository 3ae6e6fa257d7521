"""The SystemVerilog front end for what Yosys's own cannot read."""

import re
from collections.abc import Sequence
from pathlib import Path

from formats.errors import InputError
from formats.text import read_text
from passes.runtime.tools import Command, Tools

# We run the `initial` blocks ourselves.
_FLAGS = (
    "--single-unit --ignore-timing --ignore-assertions --ignore-initial -j 1 "
    "--allow-use-before-declare --diag-abs-paths --show-parsed-files"
    " --libraries-inherit-macros --allow-lib-module-redef"
    # A select out of range may do no harm. We judge that ourselves.
    " -Wno-error=index-oob -Wno-error=range-oob -Wno-error=range-width-oob"
)


class SlangError(InputError):
    pass


def read_with_slang(
    files: Sequence[Path], options: Sequence[str], cells: Sequence[Command], tools: Tools
) -> Path:
    """Read a design with slang, and return its JSON file. The whole of it lies beside as RTLIL."""
    result = tools.scratch / "slang.json"
    read = ["read_slang", *_FLAGS.split(), *options, *map(str, files)]
    keep: list[Command] = [["write_rtlil", str(result.with_suffix(".il"))], "delete */p:*"]
    for before in ((), cells) if cells else ((),):
        try:
            tools.yosys("slang", [*before, read, *keep, ["write_json", str(result)]])
        except InputError as error:
            log = read_text(tools.logs / "slang.log")
            found = re.search(r"(?mi)^(?:(.*?:\d+)(?::\d+)?: )?error: (?!Assert `)(.*)", log)
            failure = SlangError(found[2], found[1] or "") if found else SlangError(str(error))
            if "unknown module" not in str(failure):
                break
        else:
            return result
    raise failure


def files_read_by_slang(tools: Tools) -> list[Path]:
    log = tools.logs / "slang.log"
    text = read_text(log) if log.exists() else ""
    return list(map(Path, re.findall(r"(?m)^Parsing \w+ file '(.*)'\.$", text)))
