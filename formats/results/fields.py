"""The fields of `report.json`, as types. `report.schema.json` says what each one means."""

from typing import Any, NotRequired, TypedDict

ByResource = dict[str, int]


class DeviceFields(TypedDict):
    name: str
    type: str
    cost: float
    used: ByResource
    capacity: ByResource
    limit: ByResource
    reserved: NotRequired[ByResource]
    package: NotRequired[str]


class StepFields(TypedDict):
    name: str
    device: str
    kind: str
    time: float


class PathFields(TypedDict):
    period: float
    crossings: int
    steps: list[StepFields]


class PeriodFields(TypedDict):
    clock: str | None
    period: float
    unsplit_period: float
    max_crossings: int


class ClockFields(PeriodFields):
    paths: list[PathFields]


class TimingFields(PeriodFields):
    iteration_bound: float
    path_bound: float
    clocks: list[ClockFields]


class MovedPin(TypedDict):
    device: str
    package_pin: str
    was: str | None
    now: str | None


class WireFields(TypedDict):
    name: str
    pins: dict[str, str]
    ports: list[str]


class EditFields(TypedDict):
    connect: list[WireFields]
    disconnect: list[WireFields]
    unchanged_devices: list[str]


class JumperFields(TypedDict):
    number: int
    net: str | None
    pins: dict[str, str]
    labels: dict[str, str]


class PortPinFields(TypedDict):
    port: str
    device: str
    package_pin: str
    label: str
    is_active_low: bool


class DeskFields(TypedDict):
    boards: dict[str, str]
    jumpers: list[JumperFields]
    ports: list[PortPinFields]
    clock_jumper: NotRequired[list[PortPinFields]]


class DividedClockFields(TypedDict):
    port: str
    mhz: float


class MultiplexFields(TypedDict):
    link_mhz: float
    wires: int
    nets: int
    most_nets_a_wire: int
    slots: int
    link_cycles: int
    least_link_cycles: int
    overhead: ByResource
    input_allowance: NotRequired[float]
    divided_clock: NotRequired[DividedClockFields]


class ArrivalFields(TypedDict):
    device: str
    package_pin: str | None
    is_global_pad: bool
    delay: float


class PlannedClockFields(TypedDict):
    name: str
    source: str
    made_on: list[str]
    mhz: float | None
    is_held: bool
    skew: float
    hold_margin: float | None
    arrivals: list[ArrivalFields]


class TreeClockFields(TypedDict):
    """A clock of the source, and what became of it."""

    name: str
    kind: str
    parents: list[str]
    root: str
    became: str
    reason: str | None
    registers: int
    inputs: list[str]
    where: str


class LatchFields(TypedDict):
    """The latches of one place in the source."""

    names: list[str]
    bits: int
    became: str
    where: str
    is_incomplete_block: bool


class StartUpFields(TypedDict):
    held_by: str
    swallowed_edges: NotRequired[int]


class CountedFields(TypedDict):
    """What a recount finds. Netlists from other tools have no wiring, and only three fields."""

    format: int
    cost: float
    devices: list[DeviceFields]
    top: NotRequired[str]
    cut_nets: NotRequired[int]
    replicated_cells: NotRequired[int]
    pins_saved_by_replication: NotRequired[int]
    hazards: NotRequired[list[str]]
    timing: NotRequired[TimingFields]
    multiplex: NotRequired[MultiplexFields]
    clock_plan: NotRequired[list[PlannedClockFields]]
    start_up: NotRequired[StartUpFields]


class ReportFields(CountedFields):
    """The recount, with what only `split` knows."""

    lower_bound: float
    binds: str
    unsplit_clbs: int
    chips: NotRequired[dict[str, str]]
    library: dict[str, Any]
    options: dict[str, Any]
    port_delays: NotRequired[dict[str, dict[str, float]]]
    moved_pins: NotRequired[list[MovedPin]]
    edit: NotRequired[EditFields]
    desk: NotRequired[DeskFields]
    clock_tree: NotRequired[list[TreeClockFields]]
    latches: NotRequired[list[LatchFields]]
    advice: NotRequired[list[str]]
    probes: NotRequired[list[WireFields]]
    files: NotRequired[list[str]]


class MarginPathFields(TypedDict):
    margin: float | None
    crossings: int
    steps: list[StepFields]


class SignedClockFields(TypedDict):
    name: str
    mhz: float | None
    period: float
    setup_margin: float | None
    hold_margin: float | None
    setup_paths: list[MarginPathFields]
    hold_paths: list[MarginPathFields]


class CrossingFields(TypedDict):
    """The worst paths from one clock to another that has the same source."""

    start: str
    end: str
    setup_path: MarginPathFields | None
    hold_path: MarginPathFields | None


class ExceptionFields(TypedDict):
    """Some pins or paths that are not timed, and why they need not be."""

    reason: str
    names: list[str]


class PortTimeFields(TypedDict):
    """A port against one clock's rising edge, as that enters the board or leaves its PLL."""

    port: str
    clock: str
    setup: float | None  # of an input
    hold: float | None
    clock_to_out: float | None  # of an output
    margin: float | None  # if the time outside the board is stated


class SignOffFields(TypedDict):
    """What `signoff --json` prints."""

    format: int
    top: str
    ok: bool
    faults: list[str]
    clocks: list[SignedClockFields]
    slot_paths: list[MarginPathFields]
    crossings: list[CrossingFields]
    ports: list[PortTimeFields]
    exceptions: list[ExceptionFields]
    untimed: list[str]  # each is a fault too
    rebuilt: dict[str, str]  # the kind of each block that nextpnr is trusted to take apart
    advice: str | None  # the option of `split` that would pass
