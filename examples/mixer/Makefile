DESIGN = mixer.sv
SPLIT_FLAGS = --sdc mixer.sdc --frequency clk=12 --library ice40 --constraints halves.toml

include $(shell fpgasplit makefile)
