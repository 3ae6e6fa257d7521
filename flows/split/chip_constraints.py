"""Gives a job the chip's clocks, and what its SDC files say, slowed down as `--frequency` asks."""

from dataclasses import replace

from flows.split.frequencies import frequencies_of
from flows.split.job import Run
from formats.errors import InputError, abridged
from passes.synthesis.cache import Synthesised


def with_chip_constraints(design: Synthesised, run: Run) -> Run:
    job, stated = run.job, dict(frequencies_of(run.job.options.frequencies))
    for gone in design.preparation.clocks:
        if gone["became"] == "enables" and gone["name"] in stated:
            del stated[gone["name"]]
            cause = f"'{gone['name']}' has become enables on '{gone['root']}'"
            run.space.progress.warn(f"{cause}, so only that clock's frequency counts")
    sdc = design.sdc
    if skipped := [f"{count} {name}" for name, count in sdc.skipped.most_common() if count]:
        run.space.progress.warn(
            f"skipping {sdc.skipped.total()} of the SDC's commands: {abridged(skipped)}"
        )
    roots = [clock for clock in sdc.clocks.values() if not clock.is_generated]
    periods = {name: own.period for own in roots for name in (own.name, *own.sources)}
    # Several overrides may disagree. The other clocks then follow the one that is slowed the most.
    slowings = [1000 / mhz / periods[name] for name, (mhz, _) in stated.items() if name in periods]
    slowing, rates = max(slowings, default=1.0), dict[str, tuple[float, str]]()
    for clock in sorted(roots, key=lambda clock: -clock.period):
        own = stated.pop(clock.name, (1000 / clock.period / slowing, clock.where))
        rates |= dict.fromkeys(clock.sources, own)
    if sdc.port_delays and not roots:
        raise InputError("a port's delay needs a create_clock", sdc.port_delays[0].where)
    delays = (own._replace(nanoseconds=own.nanoseconds * slowing) for own in sdc.port_delays)
    constraints = replace(
        job.constraints,
        port_delays=(*delays, *job.constraints.port_delays),
        path_rules=tuple(sdc.path_rules),
    )
    job = replace(job, clocks=design.preparation.carried_clocks, mhz=stated, chip_mhz=rates)
    return replace(run, job=replace(job, constraints=constraints))
