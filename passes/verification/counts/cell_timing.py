"""What the written cells of each kind of family add to a board's paths."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import count

from formats.model.board import CLB_CELL
from formats.model.clb_family import CLOCK_PIN, LUTS, ClbFamily
from formats.model.netlist import Instance
from formats.model.primitive_family import PrimitiveFamily
from formats.model.timing_graph import GATE, INPUT, OUTPUT, REGISTER, ClockEdge, Delays
from passes.timing.nodes import add_instance
from passes.verification.counts.board_timing import BoardTiming
from passes.verification.written import Flat


class PrimitiveTiming(BoardTiming):
    def __init__(
        self, flat: Flat, family: PrimitiveFamily, delays: Delays, speeds: Mapping[str, Delays]
    ) -> None:
        self.family = family
        super().__init__(flat, delays, speeds)

    def _add_logic(self, cell: Instance) -> None:
        add_instance(self.builder, cell, self.family, self.delays, self._clock)


class ClbTiming(BoardTiming):
    def __init__(
        self, flat: Flat, family: ClbFamily, delays: Delays, speeds: Mapping[str, Delays]
    ) -> None:
        self.family = family
        self._inner = count(-1, -1)  # signals inside CLBs
        super().__init__(flat, delays, speeds)

    def _add_logic(self, cell: Instance) -> None:
        if cell.kind == CLB_CELL:
            self._add_clb(cell, self.family)
        elif cell.outputs:  # a three-state pad
            self.builder.add(cell.outputs[-1], OUTPUT, self.delays.output, cell.inputs)
            self.builder.add(cell.outputs[-1], INPUT, self.delays.input, drives=cell.outputs)

    def _add_clb(self, cell: Instance, family: ClbFamily) -> None:
        settings, delays = cell.parameters, self.delays
        signal = defaultdict(int, {pin: nets[0] for pin, nets in cell.reads.items()})
        signal |= {name: next(self._inner) for name in (*LUTS, *family.flip_flops)}
        shown = {name: [signal[name]] for name in (*LUTS, *family.flip_flops)}
        for pin, (net, *_) in cell.drives.items():
            shown.get(settings.get(f"{pin}_FROM", ""), []).append(net)
        slots = {
            t: [
                signal[settings[key]]
                for n in range(len(family.slots))
                if (key := f"{t}{n + 1}") in settings
            ]
            for t in LUTS
        }
        if "1" in settings.get("WIDE", ""):
            slots = {t: [*slots["F"], *slots["G"], signal[family.wide_select]] for t in LUTS}
        for lut, reads in slots.items():
            only_feeds = (
                len(reads) == 1 and not shown[lut][1:] and settings.get(lut, "")[-1:] == "0"
            )
            delay = 0.0 if only_feeds else delays.logic  # that way in is part of the set-up time
            self.builder.add(shown[lut][-1], GATE, delay, reads, shown[lut])
        for name in (name for name in family.flip_flops if f"{name}_FROM" in settings):
            edge = ClockEdge(self._clock(signal[CLOCK_PIN]), "1" in settings.get("FALLING", ""))
            reads = [signal[settings[f"{name}_FROM"]], signal[family.enable_pin or ""]]
            self.builder.add(shown[name][-1], REGISTER, delays.register, reads, shown[name], edge)
