from pathlib import Path
from typing import TYPE_CHECKING

import click

from toolchain import options
from toolchain.terminal import printable, shown_progress

if TYPE_CHECKING:
    from flows.audit.steps import Verdict

_EXIT_CODES = {"differs": 1, "unknown": 3}


@click.command(epilog="Example: fpgasplit verify out")
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option(
    "--time-limit",
    "--timeout",
    "seconds",
    metavar="SECONDS",
    type=options.SECONDS,
    default=600,
    help="Then exit with 3.",
)
def verify(folder: Path, seconds: float) -> int:
    """Prove that the board in DIR behaves as the design."""
    from flows.audit import verify as flow

    with shown_progress() as progress:
        verdicts = list(flow.verify(folder, seconds, progress))
    for verdict in verdicts:
        click.echo(printable("\n".join(_describe(verdict))))
    return min((_EXIT_CODES[v.outcome] for v in verdicts if v.outcome != "proved"), default=0)


def _describe(verdict: "Verdict") -> list[str]:
    subject, reference, found = verdict.subject, verdict.reference, verdict.counterexample
    if verdict.outcome == "proved":
        return [f"proved: {subject} behaves as {reference}"]
    if verdict.outcome == "unknown":
        return [f"unknown: {subject} against {reference}: {verdict.cause}; raise --time-limit"]
    if found is None:
        return [f"failed: {subject} differs from {reference}: {verdict.cause}"]
    step = "cycle" if verdict.clock else "step"
    actual, expected = found.values
    lines = [
        f"failed: {subject} differs from {reference}: at {step} {len(found.steps) - 1}, "
        f"output {found.port_bit} is {actual} and should be {expected}",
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
