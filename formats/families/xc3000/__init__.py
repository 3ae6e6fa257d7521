"""Xilinx XC3000."""
