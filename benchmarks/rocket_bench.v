// Prints each store of the program in rocket_soc.v.
module bench;
  reg clock = 0;
  reg [3:0] seen = 0;
  wire [15:0] shown;
  wire [3:0] stores;
  soc dut(clock, shown, stores);
  initial begin
    for (integer cycle = 0; cycle < 1500; cycle = cycle + 1) begin
      #500 clock = 1;
      #500 clock = 0;
      if (stores != seen) $display("cycle %0d shows %0d", cycle, shown);
      seen = stores;
    end
    $finish;
  end
endmodule
