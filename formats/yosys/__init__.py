"""Yosys's JSON netlists."""
