// A Rocket core that runs one small program. The benchmark writes `rocket_ports.vh`, which wires
// each port of the core to the net of the same name here, or else to 0.
module soc(input clock, output reg [15:0] shown = 0, output reg [3:0] stores = 0);
  reg [5:0] age = 0;
  wire reset = !age[5];
  always @(posedge clock) age <= age + reset;

  `include "rocket_ports.vh"

  // It shows the product of each two neighbouring Fibonacci numbers, by way of the data cache.
  function [63:0] program_at(input [2:0] word);
    case (word)
      0: program_at = {32'h00100313, 32'h120002b7};  // lui t0, 0x12000;  li t1, 1
      1: program_at = {32'h00100513, 32'h01f31313};  // slli t1, t1, 31;  li a0, 1
      2: program_at = {32'h00b50633, 32'h00100593};  // li a1, 1;  loop: add a2, a0, a1
      3: program_at = {32'h00d33023, 32'h02b606b3};  // mul a3, a2, a1;  sd a3, 0(t1)
      4: program_at = {32'h00e2a023, 32'h00033703};  // ld a4, 0(t1);  sw a4, 0(t0)
      5: program_at = {32'h00060593, 32'h00058513};  // mv a0, a1;  mv a1, a2
      default: program_at = {32'h00000013, 32'hfe5ff06f};  // j loop;  nop
    endcase
  endfunction

  wire [2:0] word;
  assign mmio_axi4_0_r_bits_data = program_at(word);
  reader fetches(clock, mmio_axi4_0_ar_valid, mmio_axi4_0_r_ready, mmio_axi4_0_ar_bits_id,
                 mmio_axi4_0_ar_bits_addr[5:3], mmio_axi4_0_ar_bits_len, mmio_axi4_0_ar_ready,
                 mmio_axi4_0_r_valid, mmio_axi4_0_r_bits_last, mmio_axi4_0_r_bits_id, word);
  reader refills(clock, mem_axi4_0_ar_valid, mem_axi4_0_r_ready, mem_axi4_0_ar_bits_id,
                 3'd0, mem_axi4_0_ar_bits_len, mem_axi4_0_ar_ready,
                 mem_axi4_0_r_valid, mem_axi4_0_r_bits_last, mem_axi4_0_r_bits_id, );

  reg answers = 0;
  reg [3:0] id = 0;
  wire takes = mmio_axi4_0_aw_valid && mmio_axi4_0_w_valid && !answers;
  assign mmio_axi4_0_aw_ready = takes, mmio_axi4_0_w_ready = takes;
  assign mmio_axi4_0_b_valid = answers, mmio_axi4_0_b_bits_id = id;
  always @(posedge clock)
    if (takes && !reset) begin
      {answers, id} <= {1'b1, mmio_axi4_0_aw_bits_id};
      {shown, stores} <= {mmio_axi4_0_w_bits_data[15:0], stores + 4'd1};
    end else if (mmio_axi4_0_b_ready) answers <= 0;
endmodule

// Answers one AXI burst at a time.
module reader(input clock, asked, taken, input [3:0] asked_id, input [2:0] first,
              input [7:0] length, output idle, output reg busy = 0, output last,
              output reg [3:0] id = 0, output reg [2:0] word = 0);
  reg [7:0] left = 0;
  assign idle = !busy, last = left == 0;
  always @(posedge clock)
    if (idle) {busy, id, word, left} <= {asked, asked_id, first, length};
    else if (taken) {busy, word, left} <= {!last, word + 3'd1, left - 8'd1};
endmodule
