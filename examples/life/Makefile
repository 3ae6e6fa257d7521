DESIGN = life.v
SPLIT_FLAGS = --board desk.toml

include $(shell fpgasplit makefile)
