"""Runs one of our functions in another interpreter, where it does not wait for this one's lock.

Python's process pools would import the caller's main script again, and could outlive us.
"""

import gc
import pickle
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

from formats.errors import FpgasplitError
from passes.runtime.child_process import ToolError, ending_of, run_child

Result = TypeVar("Result")
_START = "import sys; sys.path.insert(0, sys.argv[1]); from {} import serve; serve(sys.argv[2])"


def in_own_process(
    step: str, work: Callable[[], Result], is_needless: Callable[[], bool] = lambda: False
) -> Result:
    """The result of `work`, or its error. Both it and its result must be fit to pickle."""
    with tempfile.TemporaryDirectory(prefix="fpgasplit-", ignore_cleanup_errors=True) as folder:
        parcel, root = Path(folder, "work"), Path(__file__).parents[2]
        parcel.write_bytes(pickle.dumps(work))
        start = [sys.executable, "-P", "-c", _START.format(__name__), str(root), str(parcel)]
        if (done := run_child(step, start, is_needless=is_needless)).returncode:
            last = done.stdout.strip().rpartition("\n")[2][:200]
            raise ToolError(f"step '{step}' {ending_of(done)}: {last}")
        result, error = pickle.loads(parcel.read_bytes())
    if error:
        raise error
    return cast(Result, result)


def serve(path: str) -> None:
    """Do the work that a file holds, and put its outcome there."""
    gc.set_threshold(100_000, 50, 100)  # netlists are millions of tuples, and hold no cycles
    tempfile.tempdir = str(Path(path).parent)  # our caller clears it, even if we are killed
    outcome: tuple[object, Exception | None]
    try:
        outcome = (pickle.loads(Path(path).read_bytes())(), None)
    except (FpgasplitError, OSError) as error:
        outcome = (None, error)
    Path(path).write_bytes(pickle.dumps(outcome))
