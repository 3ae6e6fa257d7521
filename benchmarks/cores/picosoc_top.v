// PicoSoC, running from its RAM, with a peripheral that sums the bytes which are written to it.
module picosoc_top (
  input  wire       clk,
  input  wire       rx,
  output wire       tx,
  output wire [1:0] led
);
  reg [3:0] waking = 0;
  always @(posedge clk) if (!waking[3]) waking <= waking + 1;

  wire        valid;
  wire [3:0]  strobes;
  wire [31:0] data;
  picosoc #(
    .PROGADDR_RESET(0), .BARREL_SHIFTER(0), .ENABLE_MUL(0), .ENABLE_DIV(0), .ENABLE_COMPRESSED(0),
    .ENABLE_COUNTERS(0)
  ) soc (
    .clk(clk), .resetn(waking[3]), .ser_rx(rx), .ser_tx(tx),
    .iomem_valid(valid), .iomem_ready(1'b1), .iomem_wstrb(strobes), .iomem_wdata(data),
    .iomem_rdata(32'b0), .irq_5(1'b0), .irq_6(1'b0), .irq_7(1'b0),
    .flash_io0_di(1'b0), .flash_io1_di(1'b0), .flash_io2_di(1'b0), .flash_io3_di(1'b0)
  );
  reg takes = 0;
  always @(posedge clk) takes <= valid && strobes[0];
  byte_summer summer (.clk(clk), .takes(takes), .data(data[7:0]), .led(led));
endmodule

module byte_summer (input wire clk, input wire takes, input wire [7:0] data, output wire [1:0] led);
  reg [15:0] sum = 0;
  always @(posedge clk) if (takes) sum <= sum + data;
  assign led = sum[15:14];
endmodule
