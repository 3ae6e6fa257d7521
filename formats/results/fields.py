"""The fields of `report.json`, and of what `signoff --json` prints.

This is the only statement of their shape: mypy holds the code to it, and `report_schema` makes the
JSON Schema from it. To add a field, add it here, with `says` if its name does not explain it.
"""

from typing import Annotated, Any, Literal, NotRequired, TypedDict

from msgspec import Meta, json


def says(description: str) -> Meta:
    return Meta(description=description)


def one_of(*words: str) -> Meta:
    return Meta(extra_json_schema={"enum": list(words)})


Count = Annotated[int, Meta(ge=0)]
Amount = Annotated[float, Meta(ge=0)]
DeviceName = Annotated[str, Meta(pattern="^(fpga|chip)[0-9]+$")]
Effort = Annotated[str, one_of("fast", "default", "quality")]
ByResource = Annotated[
    dict[str, Count], says("By the family's resources, such as clb, lc or lut. The pins are io.")
]
WithPins = Annotated[ByResource, Meta(extra_json_schema={"required": ["io"]})]


class DeviceFields(TypedDict):
    name: DeviceName
    type: str
    cost: Amount
    used: WithPins
    capacity: WithPins
    limit: WithPins
    reserved: NotRequired[ByResource]
    host_link: NotRequired[Annotated[ByResource, says("With --debug: its share of `used`.")]]
    package: NotRequired[Annotated[str, says("The maker's name for the part.")]]


class StepFields(TypedDict):
    name: str
    device: DeviceName
    kind: Annotated[str, one_of("input", "register", "logic", "crossing", "output")]
    time: Amount


class PathFields(TypedDict):
    period: Amount
    crossings: Count
    steps: list[StepFields]


class PeriodFields(TypedDict):
    clock: Annotated[str | None, says("Null for paths that meet no register.")]
    period: Annotated[Amount, says("In nanoseconds.")]
    unsplit_period: Annotated[Amount, says("If crossings took no time.")]
    max_crossings: Count


class ClockFields(PeriodFields):
    paths: Annotated[list[PathFields], says("The worst first.")]


class TimingFields(PeriodFields):
    iteration_bound: Amount
    path_bound: Amount
    clocks: Annotated[list[ClockFields], says("The slowest first.")]


class MovedPin(TypedDict):
    """With --previous: a pin that carries another net."""

    device: DeviceName
    package_pin: str
    was: str | None
    now: str | None


class WireFields(TypedDict):
    name: str
    pins: Annotated[dict[str, str], says("The package pin on each device.")]
    ports: Annotated[list[str], says("The bits of the board's ports that it is.")]


class EditFields(TypedDict):
    """With --previous: what to do to the earlier board."""

    connect: Annotated[list[WireFields], says("The wires that it lacks.")]
    disconnect: Annotated[list[WireFields], says("Its wires that are not needed as they are.")]
    unchanged_devices: Annotated[list[DeviceName], says("Those whose files are as they were.")]


class JumperFields(TypedDict):
    number: Annotated[Count, says("By which the self-test names it.")]
    net: Annotated[str | None, says("Null if it is spare.")]
    pins: Annotated[dict[str, str], says("The package pin on each device, the driver's first.")]
    labels: Annotated[dict[str, str], says("The same pins, as the board file calls them.")]


class PortPinFields(TypedDict):
    port: str
    device: DeviceName
    package_pin: str
    label: str
    is_active_low: Annotated[bool, says("The LED is lit, or the button is pressed, at 0.")]


class DevelopmentBoardsFields(TypedDict):
    """How to wire the development boards that the board file names. Join their grounds too."""

    boards: Annotated[dict[str, str], says("The one that each device is on.")]
    jumpers: list[JumperFields]
    ports: Annotated[
        list[PortPinFields],
        says("Each other pin in use: a bit of a port, or a clock of the multiplexers."),
    ]
    clock_jumper: Annotated[
        NotRequired[list[PortPinFields]],
        says("With a divided clock: the pin that makes it, and then those to join that to."),
    ]


class DividedClockFields(TypedDict):
    port: str
    mhz: Amount


class MultiplexFields(TypedDict):
    """If nets share wires."""

    link_mhz: Amount
    oscillator_mhz: Annotated[NotRequired[Amount], says("From which a PLL makes the link clock.")]
    wires: Annotated[Count, says("That are shared.")]
    nets: Annotated[Count, says("That share them.")]
    most_nets_a_wire: Count
    slots: Annotated[Count, says("In a frame.")]
    link_cycles: Annotated[Count, says("In a cycle of the main clock.")]
    least_link_cycles: Annotated[Count, says("The bound for this cut and these wires.")]
    overhead: ByResource
    input_allowance: Annotated[
        NotRequired[Amount],
        says("The ns after the clock's edge, and its stated delay, by which an input must settle."),
    ]
    divided_clock: NotRequired[DividedClockFields]
    checked_by: Annotated[
        NotRequired[list[DeviceName]], says("Those that light an LED if a frame fails its check.")
    ]


class ArrivalFields(TypedDict):
    device: DeviceName
    package_pin: str | None
    is_global_pad: bool
    delay: Annotated[Amount, says("From the clock's source.")]


class PlannedClockFields(TypedDict):
    name: str
    source: Annotated[str, says("port, register, logic, or the kind of the block that makes it.")]
    made_on: list[DeviceName]
    mhz: Annotated[float | None, says("Null if none is stated.")]
    is_held: Annotated[bool, says("Until every chip is configured.")]
    skew: Annotated[Amount, says("Between chips, in nanoseconds.")]
    hold_margin: Annotated[
        float | None, says("Of a path between chips, before routing. Null for a clock on one chip.")
    ]
    arrivals: list[ArrivalFields]


class TreeClockFields(TypedDict):
    """A clock or latch enable of the source, and what became of it. Listed if any is derived."""

    name: str
    kind: Annotated[str, one_of("port", "block", "gate", "multiplexer", "divider", "logic")]
    parents: list[str]
    root: Annotated[str, says("The clock on which its registers are built.")]
    became: Annotated[str, one_of("root", "enables", "kept")]
    reason: Annotated[str | None, says("Why it is kept.")]
    registers: Count
    inputs: Annotated[
        list[str], says("The inputs and open latches that can change it between its root's edges.")
    ]
    where: str


class LatchFields(TypedDict):
    """The latches of one place in the source that are built alike."""

    names: list[str]
    bits: Count
    became: Annotated[str, one_of("enable", "flip-flop", "flip-flop with a bypass", "latch")]
    where: str
    is_incomplete_block: Annotated[bool, says("A plain `always` makes it, which is often a slip.")]


class StartUpFields(TypedDict):
    held_by: Annotated[
        str,
        one_of("board", "chips", "nothing", "not needed"),
        says("What holds the clocks until every chip is configured."),
    ]
    swallowed_edges: Annotated[
        NotRequired[Count],
        says("With --sync-start: the most edges that are lost after the last chip wakes."),
    ]


class OptionFields(TypedDict):
    algorithm: str
    settings: list[str]
    preset: Effort
    mapping: Effort
    replication: bool
    seed: int
    period: Annotated[Amount | str | None, says('In nanoseconds, or "min".')]
    retime: bool
    multiplex: NotRequired[Annotated[Count | str, says('The most nets on a wire, or "auto".')]]


class LibraryFields(TypedDict):
    """The devices that the board was chosen from, as in a library file, and the limits on them."""

    name: str
    max_utilization: Amount
    min_utilization: Amount
    format: Literal[1]
    family: str
    uses_configuration_pins: bool
    speeds: Annotated[
        dict[str, list[Amount]],
        says("The delays of each speed of part, in the order of `delays`, as they were."),
    ]
    stated_delays: Annotated[
        list[str], says("The delays that the user gave. The others are each part's own.")
    ]
    delays: dict[str, Amount]
    device: Annotated[
        list[dict[str, Amount | str]],
        says("Each has a type, a cost and its resources, and may have a stock or be based_on."),
    ]
    black_boxes: NotRequired[dict[str, ByResource]]


class MemoryFields(TypedDict):
    name: str
    words: Count
    width: Count


class DebugFields(TypedDict):
    """What `fpgasplit debug` can reach."""

    start: Annotated[str, one_of("running", "stopped")]
    clock: str
    pins: Annotated[list[WireFields], says("Of the serial port: from the host, and then to it.")]
    traces: Annotated[dict[str, Count], says("The width of each traced signal.")]
    traced_bits: Annotated[Count, says("A bit that has several names counts once.")]
    depth: Annotated[Count, says("The cycles that the trace buffers hold.")]
    memories: list[MemoryFields]


class CountedFields(TypedDict):
    """What a recount finds. Netlists from other tools have no wiring, and only three fields."""

    format: Annotated[int, Meta(ge=1)]
    cost: Amount
    devices: list[DeviceFields]
    top: NotRequired[str]
    cut_nets: NotRequired[Annotated[Count, says("Board wires that join two or more devices.")]]
    replicated_cells: NotRequired[Annotated[Count, says("Copies past the first.")]]
    pins_saved_by_replication: NotRequired[int]
    hazards: NotRequired[list[str]]
    timing: NotRequired[TimingFields]
    multiplex: NotRequired[MultiplexFields]
    clock_plan: NotRequired[list[PlannedClockFields]]
    start_up: NotRequired[StartUpFields]


class SplitFields(TypedDict):
    """What only `split` knows."""

    lower_bound: Annotated[Amount, says("No board of this mapping and these devices costs less.")]
    binds: Annotated[str, one_of("logic", "pins")]
    unsplit_clbs: Annotated[Count, says("The general logic of the design packed whole.")]
    chips: NotRequired[Annotated[dict[str, str], says("With --board: each device's name there.")]]
    library: LibraryFields
    options: OptionFields
    port_delays: Annotated[
        NotRequired[dict[str, dict[str, Amount]]],
        says("The ns stated for the world outside, under `inputs` and `outputs`, by port bit."),
    ]
    moved_pins: NotRequired[list[MovedPin]]
    edit: NotRequired[EditFields]
    desk: NotRequired[DevelopmentBoardsFields]
    clock_tree: NotRequired[list[TreeClockFields]]
    latches: NotRequired[list[LatchFields]]
    advice: Annotated[
        NotRequired[list[str]], says("If pins make the board dear: why, and what would help.")
    ]
    probes: NotRequired[Annotated[list[WireFields], says("With --probe: the pins of each bit.")]]
    debug: NotRequired[DebugFields]
    files: Annotated[list[str], says("The files of the folder, outside work/.")]


class ReportFields(CountedFields, SplitFields):
    """What `split` found and did. Fields may be added without a new format."""


def report_schema() -> dict[str, Any]:
    """The JSON Schema of `report.json`."""
    parts = json.schema(ReportFields)["$defs"]
    whole = parts.pop(ReportFields.__name__) | {"title": "fpgasplit report.json"}
    # A recount of other tools' netlists lacks these, but a report never does.
    whole["required"] += ["top", "cut_nets", "replicated_cells", "pins_saved_by_replication"]
    whole["required"] += ["hazards", "timing"]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **whole, "$defs": parts}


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
