"""`work/constraints.json`: the user's constraints and pin files, by their written names."""

import json
from pathlib import Path
from typing import NamedTuple

from formats.errors import InputError
from formats.model.constraints import BarredPins, FalsePath, PathRule
from formats.model.pads import PlacedPort
from formats.results.migration import upgraded_demands
from formats.results.report import FORMAT
from formats.text import read_json

DEMANDS = "work/constraints.json"


class NetRule(NamedTuple):
    kind: str  # as in a constraint file
    device: str
    nets: list[str]  # whose drivers it covers
    where: str


class Demands(NamedTuple):
    rules: list[NetRule]
    barred: list[BarredPins]
    placed: list[PlacedPort]
    false_paths: list[FalsePath]
    path_rules: list[PathRule]


def format_demands(demands: Demands) -> str:
    return json.dumps({"format": FORMAT, **demands._asdict()}) + "\n"


def read_demands(folder: Path) -> Demands:
    """The first release kept none. A folder's record of its steps says if it should have any."""
    if not (folder / DEMANDS).is_file():
        return Demands([], [], [], [], [])
    try:
        fields = upgraded_demands(read_json(folder / DEMANDS))
        return Demands(
            [NetRule(*rule) for rule in fields["rules"]],
            [BarredPins(*bar) for bar in fields["barred"]],
            [
                PlacedPort(n, d, s, tuple(map(tuple, own)), at)
                for n, d, s, own, at in fields["placed"]
            ],
            [FalsePath(*path) for path in fields["false_paths"]],
            [PathRule(*rule) for rule in fields["path_rules"]],
        )
    except (KeyError, TypeError, ValueError):
        raise InputError("is damaged; run `fpgasplit split` again", folder / DEMANDS) from None
