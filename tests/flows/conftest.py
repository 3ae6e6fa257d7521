import csv

import pytest

from passes.planning.fitting import Fitter
from passes.planning.given.fitter import WiredFitter


@pytest.fixture
def feed_back(fpgasplit, tmp_path, monkeypatch):
    """Splits for the board in `out`, where a search for that board would fail the test."""

    def annealed(fitter, *arguments, original=Fitter.annealed):
        assert not isinstance(fitter, WiredFitter)
        return original(fitter, *arguments)

    def pins(folder):
        rows = csv.DictReader((tmp_path / folder / "pins.csv").read_text().splitlines())
        return {(row["device"], row["package_pin"]): row["net"] for row in rows}

    def split(*arguments):
        if not {"--period", "--retime"} & set(arguments):  # those ask for a search of their own
            monkeypatch.setattr(Fitter, "annealed", annealed)
        fpgasplit("split", *arguments, "-o", "again", "--board", "out/board.toml")
        assert pins("again").keys() == pins("out").keys()
        assert "--retime" in arguments or pins("again") == pins("out")  # moved registers lose names

    return split
