"""Copies of a BLIF or bench design in `work/`, so that `verify` needs only the output folder."""

from pathlib import Path

from formats.blif.parser import parse_blif
from formats.blif.reader import flatten, parse_with_searched
from formats.circuits.bench import read_bench
from formats.errors import InputError
from formats.model.netlist import Netlist
from formats.net_names import with_harmless_ports
from formats.results.report import FORMAT, format_json
from formats.text import kind_of, read_json, read_text, stem_of, write_text
from passes.synthesis.frontend.probes import with_probes
from passes.synthesis.frontend.read_design import language_of
from passes.synthesis.frontend.sources import Sources

_INDEX = "sources.json"


def keep_sources(sources: Sources, work: Path) -> None:
    language = language_of(sources.files)
    paths = parse_with_searched(sources.files) if language == "BLIF" else sources.files
    copies = {}
    for number, path in enumerate(paths if language != "Verilog" else ()):
        # A model with no name is named after its file.
        copies[f"source{number}/{stem_of(path)}{kind_of(path)}"] = read_text(path)
    for name, text in copies.items():
        (work / name).parent.mkdir()
        write_text(work / name, text)
    index = {
        "language": language,
        "files": list(copies),
        "top": sources.top,
        "probes": sources.probes,
    }
    write_text(
        work / _INDEX,
        format_json({"format": FORMAT, **index, "tie_undriven": sources.tie_undriven}),
    )


def read_kept_source(work: Path) -> tuple[str, Netlist] | None:
    """Its language and its netlist, unless the source was Verilog."""
    index = read_json(work / _INDEX)
    try:
        language, top, tie_undriven = index["language"], index["top"], index["tie_undriven"]
        paths = [work / name for name in index["files"]]
    except (KeyError, TypeError):
        raise InputError("is damaged; run `fpgasplit split` again", work / _INDEX) from None
    if not paths:
        return None
    if language == "bench":
        netlist = read_bench(paths[0], tie_undriven)
    else:
        netlist = flatten([parse_blif(path) for path in paths], top, tie_undriven)
    return language, with_harmless_ports(with_probes(netlist, index.get("probes", ())))


def ties_undriven(work: Path) -> bool:
    """Whether the design was split with `--tie-undriven`."""
    return bool(read_json(work / _INDEX)["tie_undriven"])
