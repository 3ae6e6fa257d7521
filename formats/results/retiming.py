"""`work/retiming.json`, from which `verify` proves a retimed board."""

import json
from pathlib import Path

from formats.errors import InputError
from formats.model.retiming import Framing, Retiming
from formats.results.gate_netlist import netlist_fields, netlist_of
from formats.results.report import FORMAT
from formats.text import read_json

RETIMING = "work/retiming.json"
RETIMED = "work/retimed.v"  # the whole netlist, in a family of primitives


def format_retiming(retiming: Retiming) -> str:
    sides = [netlist_fields(retiming.before), netlist_fields(retiming.after)]
    moves = {"fixed": retiming.fixed, "lags": list(retiming.lags.items())}
    framings = {"framings": retiming.framings} if retiming.framings else {}
    return json.dumps({"format": FORMAT, "netlists": sides, **moves, **framings})


def read_retiming(path: Path) -> Retiming:
    fields = read_json(path)
    try:
        before, after = (netlist_of(*side) for side in fields["netlists"])
        framings = tuple(Framing(list(f), dict(r)) for f, r in fields.get("framings", ()))
        return Retiming(before, after, list(fields["fixed"]), dict(fields["lags"]), framings)
    except (KeyError, TypeError, ValueError):
        raise InputError("is damaged; run `fpgasplit split` again", path) from None
