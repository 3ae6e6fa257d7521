// The board: devices and wires.
/* verilator lint_off ASSIGNIN */
/* verilator lint_off LITENDIAN */
/* verilator lint_off PINMISSING */
/* verilator lint_off SYMRSVDWORD */
/* verilator lint_off UNOPTFLAT */
/* verilator lint_off WIDTH */
module top (
  input wire clk,
  input wire [3:0] step,
  output wire [5:0] total,
  output wire [3:0] low
);
  fpga0 fpga0 (
    .clk(clk),
    .\total[2] (total[2]),
    .\total[3] (total[3]),
    .\total[4] (total[4]),
    .\total[5] (total[5]),
    .\low[0] (low[0]),
    .\low[1] (low[1]),
    .\low[2] (low[2]),
    .\low[3] (low[3])
  );
  fpga1 fpga1 (
    .clk(clk),
    .\step[0] (step[0]),
    .\step[1] (step[1]),
    .\step[2] (step[2]),
    .\step[3] (step[3]),
    .\total[0] (total[0]),
    .\total[1] (total[1]),
    .\total[2] (total[2]),
    .\total[3] (total[3]),
    .\total[4] (total[4]),
    .\total[5] (total[5])
  );
endmodule
