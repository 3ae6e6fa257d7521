"""A netlist of iCE40 primitives and its board of two chips, small enough to time by hand.

    a ─▶ first ─▶ near ─┊─▶ far ─▶ second ─▶ y        fpga0 ┊ fpga1

`first` and `second` are flip-flops, and `near` and `far` are LUTs.
"""

from collections import defaultdict
from itertools import count

from formats.families.ice40.description import ICE40
from formats.model.netlist import FIRST_NET, ZERO, Instance, Port
from formats.verilog.primitive_devices import buffer_instance
from passes.verification.written import Flat


class TinyBoard:
    def __init__(self):
        self.net = defaultdict(count(FIRST_NET).__next__)  # by name

    def lut(self, name, source, function="01" * 8):
        reads = dict.fromkeys(("I1", "I2", "I3"), (ZERO,)) | {"I0": (self.net[source],)}
        return Instance(name, "SB_LUT4", {"LUT_INIT": function}, reads, self._gives("O", name), {})

    def flip_flop(self, name, data, clock, kind="SB_DFF"):
        reads = {"C": (self.net[clock],), "D": (self.net[data],)}
        return Instance(name, kind, {}, reads, self._gives("Q", name), {})

    def input(self, pad, name):
        return buffer_instance(
            ICE40.buffers["input"], name, pad=self.net[pad], sense=self.net[name]
        )

    def output(self, data, pad):
        return buffer_instance(ICE40.buffers["output"], pad, data=self.net[data], pad=self.net[pad])

    def netlist(self):
        cells = [
            self.flip_flop("first", "a", "clk"),
            self.lut("near", "first"),
            self.lut("far", "near"),
            self.flip_flop("second", "far", "clk"),
        ]
        return self._flat({"": cells}, "second")

    def board(self, *changed, without=""):
        """Each changed cell takes the place of its namesake, or else joins the second chip."""
        first = [
            self.input("a", "a0"),
            self.input("clk", "clk0"),
            self.flip_flop("first", "a0", "clk0"),
            self.lut("near", "first"),
            self.output("near", "wire"),
        ]
        second = [
            self.input("clk", "clk1"),
            self.input("wire", "near1"),
            self.lut("far", "near1"),
            self.flip_flop("second", "far", "clk1"),
            self.output("second", "y"),
        ]
        new = {cell.name: cell for cell in changed}
        chips = {
            device: [new.pop(cell.name, cell) for cell in cells if cell.name != without]
            for device, cells in (("fpga0", first), ("fpga1", second))
        }
        chips["fpga1"] += new.values()
        return self._flat(chips, "y")

    def _gives(self, pin, name):
        return {pin: (self.net[name],)}

    def _flat(self, cells, output):
        ports = [Port(name, "input", (self.net[name],)) for name in ("clk", "a")]
        ports.append(Port("y", "output", (self.net[output],)))
        return Flat(ICE40, ports, cells, {net: name for name, net in self.net.items()})
