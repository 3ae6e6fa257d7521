from formats.families.table import ALL_FAMILIES
from passes.runtime.tools import Tools
from passes.verification.proofs.source.reading import read_circuit
from passes.verification.written import read_written

NETLIST = """
module top(input clk, a, output y, sum);
  wire held;
  TRELLIS_FF first(.CLK(clk), .LSR(1'b0), .DI(a), .Q(held));
  LUT4 #(.INIT(16'h6666)) table_(.A(held), .B(a), .C(1'b0), .D(1'b0), .Z(y));
  CCU2C #(.INIT0(16'h96aa)) adder(.CIN(1'b0), .A0(held), .B0(a), .C0(1'b0), .D0(1'b1), .S0(sum));
endmodule
module TRELLIS_FF(input CLK, LSR, DI, output Q); endmodule
module LUT4(input A, B, C, D, output Z); parameter INIT = 0; endmodule
module CCU2C(input CIN, A0, B0, C0, D0, output S0); parameter INIT0 = 0; endmodule
"""


def test_a_register_is_not_named_after_the_cells_that_read_it(tmp_path):
    """Such a name would pair it with whatever the other side has at that pin."""
    (tmp_path / "top.v").write_text(NETLIST)
    tools = Tools.inside(tmp_path)
    module = read_written({"top": tmp_path / "top.v"}, [], tools)["top"]
    circuit = read_circuit(module, ALL_FAMILIES["ecp5"], {"TRELLIS_FF", "CCU2C"}, tools, True)
    (register,) = circuit.registers
    assert sorted(circuit.names[register.output]) == ["first.Q", "held"]
    assert sum(cell.kind == "table" for cell in circuit.cells) == 5  # the adder holds four
