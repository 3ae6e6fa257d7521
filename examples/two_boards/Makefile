DESIGN = ../cpu/cpu.v
TESTBENCH = ../cpu/testbench.v
SPLIT_FLAGS = --board board.toml --multiplex auto

include $(shell fpgasplit makefile)
