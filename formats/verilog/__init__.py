"""The Verilog that we write, and simulators' file lists."""
