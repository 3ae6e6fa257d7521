"""The commands of SDC by what we do with them, and the options of those that we follow."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from formats.errors import InputError

# These are about a chip's cells, wires, power or tools. Sign-off has the routed delays instead.
MEANINGLESS = re.compile(
    r"current_(design|instance)|group_path|create_voltage_area|remove_\w+|report_\w+"
    r"|get_lib(s|_cells|_pins)|set_(load|drive|driving_cell|fanout_load|resistance|voltage"
    r"|input_transition|port_fanout_number|operating_conditions|timing_derate|wire_load_\w+"
    r"|clock_(latency|uncertainty|transition|gating_check|sense)|sense|propagated_clock"
    r"|ideal_\w+|dont_(touch|use|touch_network)|size_only|fix_\w+|data_check|disable_timing"
    r"|max_(area|capacitance|fanout|transition|time_borrow|\w+_power)|level_shifter_\w+"
    r"|min_(capacitance|pulse_width|porosity|delay)|case_analysis|logic_(zero|one|dc)"
    r"|hierarchy_separator|max_delay)"
)
_PATHS = " ".join(
    f"{edge}{end}=" for edge in ("", "rise_", "fall_") for end in ("from", "to", "through")
)
_DELAYS = (
    "clock= reference_pin= clock_fall level_sensitive rise fall max min add_delay "
    "network_latency_included source_latency_included"
)
_SEARCH = "hierarchical quiet nocase regexp hsc= include_generated_clocks"
# An option that ends in `=` takes a value.
_OPTIONS = {
    "create_clock": "name= period= waveform= add comment=",
    "create_generated_clock": "name= source= master_clock= divide_by= multiply_by= edges= "
    "duty_cycle= edge_shift= invert add combinational comment=",
    "set_clock_groups": "name= group= asynchronous logically_exclusive physically_exclusive "
    "exclusive allow_paths comment=",
    "set_input_delay": _DELAYS,
    "set_output_delay": _DELAYS,
    "set_false_path": f"{_PATHS} setup hold rise fall comment=",
    "set_multicycle_path": f"{_PATHS} setup hold rise fall start end comment=",
    "set_units": "time= capacitance= resistance= voltage= current= power=",
    "all_inputs": "no_clocks",
    **dict.fromkeys(("all_outputs", "all_clocks", "all_registers"), ""),
    **dict.fromkeys(("get_ports", "get_pins", "get_nets", "get_cells", "get_clocks"), _SEARCH),
    **dict.fromkeys(("remove_from_collection", "add_to_collection"), "unique"),
}


class Command(NamedTuple):
    name: str
    options: dict[str, list[str]]  # the values of each time that one is given
    arguments: list[str]

    def value(self, option: str) -> str:
        return self.options.get(option, [""])[-1]


def command_of(name: str, words: Sequence[str]) -> Command | None:
    """The command with its words sorted, or None if we do not follow it."""
    name = f"{name}s" if f"{name}s" in _OPTIONS else name  # as in `get_port`
    if name not in _OPTIONS:
        return None
    options, arguments, rest = defaultdict(list), [], iter(words)
    for word in rest:
        if not re.match(r"-[A-Za-z]", word):
            arguments.append(word)
            continue
        option = _option_of(name, word)
        value = next(rest, None) if option.endswith("=") else ""
        if value is None:
            raise InputError(f"{word} needs a value")
        options[option.rstrip("=")].append(value)
    return Command(name, dict(options), arguments)


def _option_of(name: str, word: str) -> str:
    """An option may be cut short, as long as it can be told from the others."""
    known = [option for option in _OPTIONS[name].split() if option.startswith(word[1:])]
    known = [option for option in known if option.rstrip("=") == word[1:]] or known
    if len(known) != 1:
        raise InputError(f"fpgasplit does not know the option {word} of {name}")
    return known[0]
