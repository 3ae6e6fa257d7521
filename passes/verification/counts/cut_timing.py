"""The periods and bounds of a plain partition, from the placement that was written."""

from formats.circuits.circuit import BlocksByName, Circuit
from formats.model.timing_graph import (
    CROSSING,
    GATE,
    INPUT,
    OUTPUT,
    REGISTER,
    ClockEdge,
    TimingBuilder,
)
from passes.timing.bounds import iteration_bound, path_bound
from passes.timing.lags import Freedom, least_period
from passes.timing.paths import Paths


def time_placement(circuit: Circuit, placement: BlocksByName, crossing: float) -> dict[str, float]:
    """A gate takes 1, and a register nothing. An input reaches every block at once."""
    builder, cells, data = TimingBuilder(), len(circuit.cells), iter(circuit.register_data)
    blocks = [placement[name] for name in circuit.cells]
    stride = 1 + max(map(max, blocks), default=0)
    start, inputs = circuit.graph.input_start.tolist(), circuit.graph.inputs.tolist()

    def signal(net: int, block: int) -> int:
        number = net * stride + block * (net < cells)
        if net < cells and block not in blocks[net] and number not in builder.node_of:
            builder.add(net, CROSSING, crossing, [net * stride + blocks[net][0]], [number])
        return number

    for net in range(cells, cells + len(circuit.inputs)):
        builder.add(net, INPUT, 0, drives=[signal(net, 0)])
    for cell, stores in enumerate(circuit.is_register):
        nets = [next(data)] if stores else inputs[start[cell] : start[cell + 1]]
        for block in blocks[cell]:
            reads, drives = [signal(net, block) for net in nets], [signal(cell, block)]
            if stores:
                builder.add(cell, REGISTER, 0, reads, drives, ClockEdge(0, falling=False))
            else:
                builder.add(cell, GATE, 1, reads, drives)
    for net in (net for net in circuit.outputs if net < cells):
        builder.add(net, OUTPUT, 0, [signal(net, blocks[net][0])])
    graph = builder.graph(0.0)
    figures = {
        "period": Paths(graph).slowest_period(),
        "retimed_period": least_period(graph, Freedom.unlimited(graph))[0],
        "iteration_bound": iteration_bound(graph),
        "path_bound": path_bound(graph),
    }
    return {name: round(figure, 6) for name, figure in figures.items()}
