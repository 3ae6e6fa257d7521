"""The jobs of the `fpgasplit` command, as functions.

Keywords are the commands' long options, and results are what `--json` prints. A repeatable option
takes one value, a list, or, for NAME=VALUE, a dict. To hear of stages, pass a `Progress`.
"""

import importlib.metadata

from formats.errors import BudgetError, FpgasplitError, InputError
from fpgasplit.jobs import (
    check,
    connect,
    devices,
    explain,
    partition,
    signoff,
    split,
    sweep,
    synth,
    verify,
)
from passes.runtime.progress import Progress

__version__ = importlib.metadata.version("fpgasplit")
__all__ = [
    "BudgetError",
    "FpgasplitError",
    "InputError",
    "Progress",
    "check",
    "connect",
    "devices",
    "explain",
    "partition",
    "signoff",
    "split",
    "sweep",
    "synth",
    "verify",
]
