// E203 with the bench's program memory as its ITCM. A load returns what was last stored.
`define IDLE_BUS(b) .b``_icb_enable(1'b0), .b``_icb_cmd_ready(1'b0), .b``_icb_rsp_valid(1'b0), \
    .b``_icb_rsp_err(1'b0), .b``_icb_rsp_excl_ok(1'b0), .b``_icb_rsp_rdata(32'b0)
`define IDLE_MASTER(b) .b``_icb_cmd_valid(1'b0), .b``_icb_cmd_addr(16'b0), \
    .b``_icb_cmd_read(1'b0), .b``_icb_cmd_wdata(32'b0), .b``_icb_cmd_wmask(4'b0), \
    .b``_icb_rsp_ready(1'b0)

module top (
    input clk, rst_n,
    output fetch, output [7:0] address, input [63:0] words,
    output reg [31:0] stored
);
  wire data_clock, access, write;
  wire [12:0] row;
  wire [31:0] data;
  assign address = row[7:0];
  always @(posedge data_clock or negedge rst_n)
    if (!rst_n) stored <= 0;
    else if (access && write) stored <= data;
  e203_cpu core (
      .clk(clk), .rst_n(rst_n), .test_mode(1'b0), .pc_rtvec(32'h80000080), .core_mhartid(1'b0),
      .dcsr_r(32'b0), .dpc_r(32'b0), .dscratch_r(32'b0), .dbg_mode(1'b0), .dbg_halt_r(1'b0),
      .dbg_step_r(1'b0), .dbg_ebreakm_r(1'b0), .dbg_stopcycle(1'b0), .dbg_irq_a(1'b0),
      .ext_irq_a(1'b0), .sft_irq_a(1'b0), .tmr_irq_a(1'b0),
      .ppi_region_indic(32'h10000000), .clint_region_indic(32'h02000000),
      .plic_region_indic(32'h0c000000), .fio_region_indic(32'hf0000000),
      `IDLE_BUS(ppi), `IDLE_BUS(clint), `IDLE_BUS(plic), `IDLE_BUS(fio), `IDLE_BUS(mem),
      `IDLE_MASTER(ext2itcm), `IDLE_MASTER(ext2dtcm),
      .itcm_ram_cs(fetch), .itcm_ram_addr(row), .itcm_ram_dout(words),
      .clk_dtcm_ram(data_clock), .dtcm_ram_cs(access), .dtcm_ram_we(write), .dtcm_ram_din(data),
      .dtcm_ram_dout(stored)
  );
endmodule
