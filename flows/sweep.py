"""Makes a board for each mix of choices, and keeps those that no other beats."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from flows.option_kinds import PeriodGoal
from flows.split.job import Job, Run, job_of
from flows.split.options import BoardOptions, SplitOptions
from flows.split.stages import make_board, pose_design
from flows.synth import synthesise
from flows.workspace import Workspace, workspace
from formats.errors import BudgetError, InputError
from formats.pages.sweep_plot import format_plot
from formats.results.figures import fewest_spare_pins
from formats.results.output_folder import publish, refuse_to_replace_others
from formats.results.report import REPORT
from formats.results.steps import record_steps
from formats.results.sweep_csv import DEFAULT_LIBRARY, Trial, format_trials
from formats.text import write_text
from passes.runtime.interruption import Interruption
from passes.runtime.kernel import announcing_compilation
from passes.runtime.progress import Progress
from passes.synthesis.cache import Synthesised
from passes.synthesis.frontend.sources import Sources

TABLE, PLOT = "sweep.csv", "sweep.svg"


@dataclass(frozen=True)
class Choices:
    libraries: Sequence[str] = (DEFAULT_LIBRARY,)
    utilizations: Sequence[float] = (0.9, 0.75)
    replication: Sequence[bool] = (True, False)
    periods: Sequence[PeriodGoal] = (None,)


class _Within(Progress):
    """One board's stages, as details of the sweep."""

    def __init__(self, outer: Progress, title: str) -> None:
        self.outer, self.title = outer, title

    def stage(self, name: str) -> None:
        self.outer.detail(name)

    def warn(self, text: str) -> None:
        self.outer.warn(f"{self.title}: {text}")


def sweep(
    sources: Sources, folder: Path, choices: Choices, common: BoardOptions, progress: Progress
) -> list[Trial]:
    """Write the unbeaten boards, a table and a plot.

    `common` holds the options that do not vary.
    """
    axes: tuple[Sequence[Any], ...] = (
        choices.libraries,
        choices.utilizations,
        choices.replication if common.replicates else (False,),
        choices.periods,
    )
    sources = replace(sources, synthesis=common.synthesis)
    base = SplitOptions(**asdict(common))
    jobs = [
        job_of(
            replace(
                base,
                library=library,
                max_utilization=share,
                no_replication=not copies,
                period=period,
            )
        )
        for library, share, copies, period in product(*map(dict.fromkeys, axes))
    ]
    if not jobs:
        raise InputError("each choice needs at least one value")
    if (folder / REPORT).exists():
        raise InputError("holds a board; give the sweep a folder of its own", folder)
    refuse_to_replace_others(folder, (TABLE, PLOT))
    designs: dict[str, Synthesised] = {}
    records: dict[str, dict[str, bytes]] = {}  # what `verify` needs of each synthesis
    trials = []
    with workspace(progress, common.jobs) as space, announcing_compilation(progress):
        for number, job in enumerate(jobs, 1):
            if (recipe := repr(job.target.recipe(job.library, common.mapping))) not in designs:
                with workspace(progress, common.jobs) as own:
                    designs[recipe] = synthesise(sources, job.library, common.mapping, own)
                    records[recipe] = {
                        path.name: path.read_bytes() for path in own.tools.logs.iterdir()
                    }
            progress.stage(f"board {number} of {len(jobs)}")
            trial = _trial_of(number, job.options)
            trials.append(
                _run(trial, designs[recipe], records[recipe], sources, job, space, folder)
            )
        trials = _ranked(trials)
        if not trials[0].folder:
            raise BudgetError(f"no choice gives a board; the first: {trials[0].note}")
        for trial in (trial for trial in trials if trial.folder):
            (space.tools.scratch / trial.folder).rename(space.result / trial.folder)
        write_text(space.result / TABLE, format_trials(trials))
        write_text(space.result / PLOT, format_plot(trials))
        publish(space.result, folder)
    for emptied in sorted(folder.glob("board[0-9]*/**/"), reverse=True):  # of an earlier sweep
        with suppress(OSError):
            emptied.rmdir()
    return trials


def _trial_of(number: int, options: SplitOptions) -> Trial:
    period = options.period or "" if options.period_limit is None else f"{options.period_limit:g}"
    return Trial(
        number, str(options.library), options.max_utilization, options.replicates, str(period)
    )


def _run(
    trial: Trial,
    design: Synthesised,
    records: dict[str, bytes],
    sources: Sources,
    job: Job,
    outer: Workspace,
    folder: Path,
) -> Trial:
    progress, name = _Within(outer.progress, f"board {trial.board}"), f"board{trial.board}"
    with workspace(progress, job.options.jobs, job.options.scheduler) as space:
        for record, data in records.items():
            (space.tools.logs / record).write_bytes(data)
        try:
            run = Run(job, sources, space, interruption=Interruption(ends_the_run=True))
            report = make_board(design, pose_design(design, run), run)
        except BudgetError as error:
            return replace(trial, note=str(error))
        record_steps(space.result, folder / name)
        publish(space.result, outer.tools.scratch / name)
    return replace(
        trial,
        cost=report["cost"],
        devices=len(report["devices"]),
        spare_pins=fewest_spare_pins(report["devices"]),
        period=report["timing"]["period"],
        folder=name,
    )


def _ranked(trials: list[Trial]) -> list[Trial]:
    """The unbeaten boards by cost, then the others, which lose their folders, then the failures."""
    best: list[Trial] = []
    beaten = []
    for trial in sorted((trial for trial in trials if trial.folder), key=_demerits):
        own = _demerits(trial)
        rivals = (r for r in best if all(a <= b for a, b in zip(_demerits(r), own, strict=True)))
        if rival := next(rivals, None):
            verb = "equals" if _demerits(rival) == own else "beaten by"
            beaten.append(replace(trial, folder="", note=f"{verb} board {rival.board}"))
        else:
            best.append(trial)
    return [*best, *beaten, *(trial for trial in trials if not trial.folder)]


def _demerits(trial: Trial) -> tuple[float, float, float]:
    return (trial.cost or 0, trial.period or 0, -(trial.spare_pins or 0))
