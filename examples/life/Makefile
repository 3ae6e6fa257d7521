DESIGN = life.v
SPLIT_FLAGS = --board board.toml

include $(shell fpgasplit makefile)
