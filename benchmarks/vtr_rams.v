// The RAMs that VTR's designs leave to their tools. A read gives the word from before any write.
module single_port_ram #(parameter ADDR_WIDTH = 1, DATA_WIDTH = 1) (
    input clk, we, input [ADDR_WIDTH-1:0] addr, input [DATA_WIDTH-1:0] data,
    output reg [DATA_WIDTH-1:0] out);
  reg [DATA_WIDTH-1:0] words [0:2**ADDR_WIDTH-1];
  always @(posedge clk) begin
    if (we) words[addr] <= data;
    out <= words[addr];
  end
endmodule

module dual_port_ram #(parameter ADDR_WIDTH = 1, DATA_WIDTH = 1) (
    input clk, we1, we2, input [ADDR_WIDTH-1:0] addr1, addr2, input [DATA_WIDTH-1:0] data1, data2,
    output reg [DATA_WIDTH-1:0] out1, out2);
  reg [DATA_WIDTH-1:0] words [0:2**ADDR_WIDTH-1];
  always @(posedge clk) begin
    if (we1) words[addr1] <= data1;
    out1 <= words[addr1];
  end
  always @(posedge clk) begin
    if (we2) words[addr2] <= data2;
    out2 <= words[addr2];
  end
endmodule
