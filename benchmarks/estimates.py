"""The period that `split` estimates, beside the one that sign-off finds, with a wire a net."""

import tempfile
from pathlib import Path
from statistics import geometric_mean

import click

from benchmarks.measuring import measured
from benchmarks.signoff import signed_off, small_designs
from benchmarks.tables import print_head, print_row
from formats.text import read_json

_PARTS = {"ice40": "HX8K-CT256", "ecp5": "LFE5U-12F-BG381"}


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--jobs", default=2)
def main(data: Path, jobs: int) -> None:
    titles = ("family", "chips", "estimate", "signed off", "ratio")
    print_head("Estimates against sign-off", "design", *titles)
    ratios = []
    for family, part in _PARTS.items():
        for name, sources in small_designs(data).items():
            with tempfile.TemporaryDirectory() as temporary:
                out = Path(temporary, "out")
                options = ("--library", family, "--device", part, "--jobs", jobs)
                measured("split", *sources, *options, "-o", out)
                report, verdict = read_json(out / "report.json"), signed_off(out, jobs)
            assert verdict is not None, name
            # The estimate covers the paths from and to ports, which sign-off lists apart.
            at_ports = (port["setup"] or port["clock_to_out"] or 0 for port in verdict["ports"])
            routed = max(verdict["clocks"][0]["period"], *at_ports)
            estimate = report["timing"]["period"]
            ratios.append(estimate / routed)
            print_row(name, family, len(report["devices"]), estimate, routed, ratios[-1])
    print(f"\nEstimate over sign-off: {geometric_mean(ratios):.2f}.")


if __name__ == "__main__":
    main()
