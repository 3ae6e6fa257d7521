"""Runs Yosys commands, given as JSON lists of words on standard input.

This is a program of its own because a Yosys error ends the interpreter. Words are handed over as
they are, so no file or module name can become a command. The files that Yosys read are then listed
in the file that the argument names.
"""

import json
import sys
from pathlib import Path


def main() -> None:
    from pyosys import libyosys

    sys.path.insert(0, str(Path(__file__).parents[2]))  # the tree that started us
    from formats.errors import InputError
    from passes.runtime.assignments import COMMAND, NAMED_ONLY, assignments_to_cells
    from passes.runtime.expansion import refuse_too_large

    design = libyosys.Design()
    for words in json.load(sys.stdin):
        try:
            refuse_too_large(design, words[0])
        except InputError as error:
            libyosys.log_flush()
            sys.exit(f"\nERROR: {error}")
        if words[0] == COMMAND:
            assignments_to_cells(design, NAMED_ONLY in words)
        else:
            libyosys.Pass.call(design, words)
    Path(sys.argv[1]).write_text(json.dumps(sorted(libyosys.Globals.yosys_input_files)))


if __name__ == "__main__":
    main()
