from pathlib import Path
from typing import TYPE_CHECKING

import click

from formats.errors import abridged
from toolchain import options
from toolchain.terminal import printable, shown_progress

if TYPE_CHECKING:
    from flows.audit.steps import Verdict

_EXIT_CODES = {"differs": 1, "simulated": 3, "unknown": 3}


@click.command(epilog="Example: fpgasplit verify out")
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option(
    "--time-limit",
    "seconds",
    metavar="SECONDS",
    type=options.SECONDS,
    default=600,
    help="Then exit with 3.",
)
@click.option(
    "--full", "is_full", is_flag=True, help="Let each attempt use all the time that is left."
)
@click.option(
    "--accept-simulated",
    "accepts_simulated",
    is_flag=True,
    help="Exit with 0, and not 3, if a part was only simulated.",
)
def verify(folder: Path, seconds: float, is_full: bool, accepts_simulated: bool) -> int:
    """Prove that the board in DIR behaves as the design."""
    from flows.audit import verify as flow

    with shown_progress() as progress:
        verdicts = list(flow.verify(folder, seconds, progress, is_full))
    for verdict in verdicts:
        click.echo(printable("\n".join(_describe(verdict))))
    failed = (verdict for verdict in verdicts if not verdict.passes(accepts_simulated))
    return min((_EXIT_CODES[verdict.outcome] for verdict in failed), default=0)


def _describe(verdict: "Verdict") -> list[str]:
    subject, reference, found = verdict.subject, verdict.reference, verdict.counterexample
    trusted = [f"trusted: Yosys's mapping of {abridged(verdict.trusted, 8)}"] * bool(
        verdict.trusted
    )
    if verdict.outcome == "proved":
        proviso = verdict.cause and f", {verdict.cause}"
        return [f"proved: {subject} behaves as {reference}{proviso}", *trusted]
    if verdict.outcome != "differs":
        return [f"{verdict.outcome}: {subject} against {reference}: {verdict.cause}", *trusted]
    if found is None:
        return [f"failed: {subject} differs from {reference}: {verdict.cause}"]
    step = "cycle" if verdict.clock else "step"
    actual, expected = found.values
    place = found.port_bit if " " in found.port_bit else f"output {found.port_bit}"
    lines = [
        f"failed: {subject} differs from {reference}: at {step} {len(found.steps) - 1}, "
        f"{place} is {actual} and should be {expected}",
        "counterexample, from power-up, with each input listed when it changes:",
    ]
    lines[1:1] = [verdict.cause] if verdict.cause else []
    before: dict[str, int] = {}
    for number, inputs in enumerate(found.steps):
        changes = (
            f"{n}={v}" for n, v in inputs.items() if before.get(n) != v and n != verdict.clock
        )
        lines.append(f"  {step} {number}: {' '.join(changes)}".rstrip())
        before = inputs
    return lines
