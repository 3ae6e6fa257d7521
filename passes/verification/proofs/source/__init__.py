"""Proves that a netlist does whatever its source defines, through the steps of synthesis."""
