"""Xilinx XC2000."""
