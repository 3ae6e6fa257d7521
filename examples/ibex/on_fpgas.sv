// The simple system prints only to a simulator's log, so this top brings each letter to pins.
module on_fpgas (
    input clk,
    input reset_n,
    output is_printing,
    output [7:0] letter
);
  ibex_simple_system #(.SRAMInitFile("hello.vmem")) system (.IO_CLK(clk), .IO_RST_N(reset_n));

  // In words. Its own 1 MB is more than two of the largest ECP5s have.
  defparam system.u_ram.Depth = 16384;

  assign is_printing = system.u_simulator_ctrl.req_i & system.u_simulator_ctrl.we_i;
  assign letter = system.u_simulator_ctrl.wdata_i[7:0];
endmodule
