"""Routes a board's chips again with other seeds, until it meets its timing."""

import shutil
import subprocess
from collections import Counter
from pathlib import Path

from flows.audit.routed_timing import Timed
from flows.audit.signoff import Judge, missed_paths
from flows.workspace import Workspace, workspace
from formats.results.fields import SignOffFields
from formats.results.output_folder import opened
from passes.runtime.progress import Progress

# Placements differ by a tenth or so. A path that lacks more than this share of its time is not
# worth the minutes that each further try takes.
_HOPELESS = 0.35


def close_timing(folder: Path, seeds: int, progress: Progress) -> SignOffFields:
    """Sign a board off, after trying so many more placements if it misses. The best one stays."""
    with opened(folder), workspace(progress) as space:
        with space.stage("timing the routed board"):
            judge = Judge(folder, space.tools)
            best = judge.timing()
        tried = Counter[str]()
        for seed in range(2, 2 + seeds):
            if not missed_paths(best) or _is_hopeless(best):
                break
            device = _most_to_blame(best, tried)
            tried[device] += 1
            with space.stage(f"{_shortfall(best):.2f} ns short; placing {device} again"):
                best = _better_of(best, judge, device, seed, space)
        with space.stage("checking the routed netlists and the bitstreams"):
            return judge.verdict(best, space.tools)


def _shortfall(timed: Timed) -> float:
    return -sum(path["margin"] or 0 for path in missed_paths(timed))


def _is_hopeless(timed: Timed) -> bool:
    stated = ((clock["period"], clock["mhz"]) for clock in timed.clocks)
    return any(mhz and 1000 / mhz < (1 - _HOPELESS) * period for period, mhz in stated)


def _most_to_blame(timed: Timed, tried: Counter[str]) -> str:
    """The chip in which the paths that miss spend the most time. Each try counts against one."""
    spent = Counter[str]()
    for path in missed_paths(timed):
        times = [step["time"] for step in path["steps"]]
        for step, before in zip(path["steps"], [times[0] - 1, *times], strict=False):
            spent[step["device"]] += round(1000 * abs(step["time"] - before))
    return max(sorted(spent), key=lambda device: spent[device] / (1 + tried[device]) ** 2)


def _better_of(best: Timed, judge: Judge, device: str, seed: int, space: Workspace) -> Timed:
    """Route one chip afresh, and put its earlier files back unless the board gains."""
    folder, bitstream = judge.folder, device + judge.build.suffix
    names = [bitstream, *(device + kind for kind in (".sdf", ".routed", ".routed.json", ".log"))]
    kept = [name for name in names if (folder / name).exists()]
    for name in kept:
        shutil.copy2(folder / name, space.tools.scratch / name)
    is_better = False
    try:
        make = ["make", "-sB", "-C", str(folder), f"SEED={seed}", bitstream]
        # A placement that cannot be routed is only a try that fails.
        if subprocess.run(make, capture_output=True, check=False).returncode == 0:
            timed = judge.timing()
            is_better = _shortfall(timed) < _shortfall(best)
    finally:
        for name in () if is_better else kept:
            shutil.copy2(space.tools.scratch / name, folder / name)
    return timed if is_better else best
