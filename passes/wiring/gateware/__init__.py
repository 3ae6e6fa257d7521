"""The fixed blocks of the logic that a board adds to its chips, in Verilog, and their reader."""
