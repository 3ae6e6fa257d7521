"""The methods by name, and chains of them such as `hyper-mamc+newton-kring+dfrg`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from math import nan

from formats.errors import InputError, unknown_name
from formats.model.assignment import Assignment
from passes.partitioning.auto import AUTO
from passes.partitioning.papers.annealing import ANNEALING
from passes.partitioning.papers.dfrg import DFRG
from passes.partitioning.papers.fm import FM
from passes.partitioning.papers.functional import FUNCTIONAL
from passes.partitioning.papers.gfm import GFM
from passes.partitioning.papers.hyper_mamc import HYPER_MAMC
from passes.partitioning.papers.kl import KL
from passes.partitioning.papers.mc_rep import MC_REP
from passes.partitioning.papers.min_cut_replication import MIN_CUT_REPLICATION
from passes.partitioning.papers.newton_kring import NEWTON_KRING
from passes.partitioning.papers.ratio_cut import RATIO_CUT
from passes.partitioning.papers.strawman import STRAWMAN
from passes.partitioning.papers.tprg import TPRG
from passes.partitioning.recursion import for_any_blocks
from passes.partitioning.replicating.balance import legalise, pack_by_size
from passes.partitioning.replicating.pruning import prune_copies
from passes.partitioning.task import Method, Setting, Task
from passes.runtime.randomness import Random

_ALL = (
    AUTO, KL, FM, RATIO_CUT, ANNEALING, STRAWMAN, NEWTON_KRING, DFRG, FUNCTIONAL,
    MIN_CUT_REPLICATION, HYPER_MAMC, MC_REP, GFM, TPRG,
)  # fmt: skip
METHODS = {method.name: method for method in _ALL}


@dataclass(frozen=True)
class Chain:
    """Each method improves the result of the one before."""

    methods: tuple[Method, ...]
    settings: dict[str, float]

    @classmethod
    def named(cls, names: str, settings: Iterable[str] = (), others: Iterable[str] = ()) -> "Chain":
        """The chain that `--algorithm` names.

        `settings` are `NAME=VALUE`. `others` are further names to offer after a mistake.
        """
        methods = []
        for name in (name.strip().lower() for name in names.split("+")):
            if name == "wcdp":
                raise InputError(
                    "wcdp chooses devices, so it runs only in `split`, and not in a chain"
                )
            if name not in METHODS:
                raise unknown_name("algorithm", name, [*METHODS, *others])
            methods.append(METHODS[name])
        known = {name: setting for method in methods for name, setting in method.settings.items()}
        return cls(tuple(methods), dict(parse_setting(text, known, names) for text in settings))

    @property
    def needs_timing(self) -> bool:
        return any(method.needs_timing for method in self.methods)

    def run(self, task: Task, random: Random) -> Assignment:
        if task.blocks == 1 or not len(task.graph.size):
            return Assignment.of_blocks([0] * len(task.graph.size), task.blocks)
        result = None
        for is_two_way, methods in groupby(self.methods, lambda method: method.is_two_way):
            step = partial(self._in_turn, list(methods))
            result = (
                for_any_blocks(step, task, result, random)
                if is_two_way
                else step(task, result, random)
            )
        assert result is not None
        result = prune_copies(task.graph, result)
        plain = replace(task, replicates=False)
        if task.score(result).overload:  # heavy cells can defeat a method's own balancing
            result = legalise(plain, result, random, passes=0)
        return (
            legalise(plain, pack_by_size(task), random) if task.score(result).overload else result
        )

    def _in_turn(
        self, methods: Sequence[Method], task: Task, start: Assignment | None, random: Random
    ) -> Assignment:
        for method in methods:
            settings = {
                name: self.settings.get(name, s.default) for name, s in method.settings.items()
            }
            start = prune_copies(
                task.graph, method.run(replace(task, settings=settings), start, random)
            )
        assert start is not None
        return start


def parse_setting(text: str, known: Mapping[str, Setting], algorithm: str) -> tuple[str, float]:
    name, _, value = (part.strip().lower() for part in text.partition("="))
    name = name.replace("_", "-")
    if not known:
        raise InputError(f"--set {text}: {algorithm} has no settings")
    if name not in known:
        raise unknown_name(f"setting of {algorithm},", name, known)
    setting = known[name]
    try:
        number = float({"on": "1", "true": "1", "off": "0", "false": "0"}.get(value, value))
    except ValueError:
        number = nan
    is_whole = isinstance(setting.default, int)
    if not setting.least <= number <= setting.most or (is_whole and not number.is_integer()):
        kind = "a whole number" if is_whole else "a number"
        raise InputError(
            f"--set {text}: expected {kind} from {setting.least:g} to {setting.most:g}"
        )
    return name, number
