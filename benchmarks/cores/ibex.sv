// Ibex on the bench's program memory. A load returns what was last stored.
module top (
    input clk, rst_n,
    output fetch, output [7:0] address, input [63:0] words,
    output logic [31:0] stored
);
  logic fetched, is_odd, accessed, access, write;
  logic [31:0] pc, data;
  assign address = pc[10:3];
  always_ff @(posedge clk or negedge rst_n)
    if (!rst_n) {fetched, is_odd, accessed, stored} <= 0;
    else begin
      {fetched, is_odd, accessed} <= {fetch, pc[2], access};
      if (access && write) stored <= data;
    end
`ifdef VERILATOR  // It cannot run the latches, and Ibex refuses to try. The gates stay.
  localparam ibex_pkg::regfile_e Registers = ibex_pkg::RegFileFF;
`else
  localparam ibex_pkg::regfile_e Registers = ibex_pkg::`REGISTERS;
`endif
  ibex_top #(.RegFile(Registers)) core (
      .clk_i(clk), .rst_ni(rst_n), .test_en_i(1'b0), .scan_rst_ni(1'b1), .ram_cfg_i('0),
      .hart_id_i('0), .boot_addr_i('0), .fetch_enable_i(ibex_pkg::IbexMuBiOn), .debug_req_i(1'b0),
      .instr_req_o(fetch), .instr_gnt_i(1'b1), .instr_rvalid_i(fetched), .instr_addr_o(pc),
      .instr_rdata_i(is_odd ? words[63:32] : words[31:0]), .instr_rdata_intg_i('0),
      .instr_err_i(1'b0), .data_req_o(access), .data_gnt_i(1'b1), .data_rvalid_i(accessed),
      .data_we_o(write), .data_wdata_o(data), .data_rdata_i(stored), .data_rdata_intg_i('0),
      .data_err_i(1'b0), .irq_software_i(1'b0), .irq_timer_i(1'b0), .irq_external_i(1'b0),
      .irq_fast_i('0), .irq_nm_i(1'b0),
      .scramble_key_valid_i(1'b0), .scramble_key_i('0), .scramble_nonce_i('0)
  );
endmodule
