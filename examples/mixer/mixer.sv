// A small chip as its designers would write it: four tones, whose pitches are kept in latches.
// Each tone's clock is gated, and a divided clock times the samples.
module mixer (
    input clk, input rst_n,
    input write, input [1:0] voice, input [7:0] pitch,  // a pitch of 0 silences a voice
    output reg [9:0] sample, output sample_clk
);
  wire [7:0] levels[0:3];
  reg [7:0] written;
  always @(posedge clk) written <= pitch;

  genvar n;
  generate
    for (n = 0; n < 4; n = n + 1) begin : voices
      wire write_clk, tone_clk;
      reg [7:0] own;
      clock_gate write_gate (clk, !rst_n || write && voice == n, write_clk);
      always_latch if (write_clk) own <= written;

      clock_gate tone_gate (clk, own != 0, tone_clk);
      tone tone (tone_clk, rst_n, own, levels[n]);
    end
  endgenerate

  reg half, quarter;
  always @(posedge clk or negedge rst_n) if (!rst_n) half <= 0; else half <= !half;
  always @(posedge half or negedge rst_n) if (!rst_n) quarter <= 0; else quarter <= !quarter;
  always @(posedge quarter) sample <= levels[0] + levels[1] + levels[2] + levels[3];
  assign sample_clk = quarter;
endmodule

module tone (input clk, input rst_n, input [7:0] pitch, output [7:0] level);
  reg [15:0] phase;
  always @(posedge clk or negedge rst_n) if (!rst_n) phase <= 0; else phase <= phase + pitch;
  assign level = phase[15] ? ~phase[14:7] : phase[14:7];
endmodule

module clock_gate (input clk, input enable, output gated);
  reg is_open;
  always_latch if (!clk) is_open <= enable;
  assign gated = clk & is_open;
endmodule
