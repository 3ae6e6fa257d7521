// The one cell of the Tiny Tapeout netlist that DFFRAM's copy of the sky130 models lacks.
module sky130_ef_sc_hd__decap_12 (input VPWR, VGND, VPB, VNB);
endmodule
