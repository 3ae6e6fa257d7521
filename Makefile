PYTHON ?= python3
VENV = .venv
BIN = $(VENV)/bin
DATA ?= data
KERNELS = packing partitioning planning timing

.PHONY: demo test bounds-test long-test routed-test lint wheel-test benchmark clean
.PRECIOUS: $(VENV)/.%

demo: $(VENV)/.base
	PATH="$(CURDIR)/$(BIN):$$PATH" $(MAKE) -C examples/cpu split check verify

test: $(VENV)/.test
	$(BIN)/pytest -n auto --dist worksteal

bounds-test: $(VENV)/.test
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q $(addprefix tests/passes/,$(KERNELS))

long-test: $(VENV)/.test
	FPGASPLIT_RANDOM_DESIGNS=0:2000 $(BIN)/pytest -n auto tests/flows/test_random_designs.py
	FPGASPLIT_LONG=1 $(BIN)/pytest -n auto --dist worksteal
	FPGASPLIT_LONG=1 FPGASPLIT_RANDOM_DESIGNS=0:300 $(BIN)/pytest -n auto tests/flows/test_pieces.py
	FPGASPLIT_RANDOM_DESIGNS=0:2000 $(BIN)/pytest tests/flows/test_semantics.py -k random_blocks
	FPGASPLIT_RANDOM_EDITS=0:300 $(BIN)/pytest -n auto tests/flows/test_partial_mapping.py -k random
	FPGASPLIT_RANDOM_CHIPS=0:300 $(BIN)/pytest -n auto tests/flows/test_derived_clocks.py -k random
	FPGASPLIT_ALL_BOARDS=1 $(BIN)/pytest -n auto tests/flows/test_any_board.py -k pair
	FPGASPLIT_FUZZ_ROUNDS=20000 $(BIN)/pytest -n auto tests/formats/test_fuzz.py
	FPGASPLIT_KILL_POINTS=120 $(BIN)/pytest tests/flows/test_faults.py

routed-test: $(VENV)/.test $(VENV)/.bitstream
	FPGASPLIT_ROUTED=0:200 $(BIN)/pytest -n auto tests/flows/test_random_hardware.py

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python -m scripts.lint_kinds

# ICESTORM is the folder of IceStorm's chipdb-1k.txt and its like.
ICESTORM ?= /usr/share/fpga-icestorm/chipdb
parts: $(VENV)/.bitstream
	$(BIN)/python -m scripts.parts $(ICESTORM)

wheel-test:
	PYTHON=$(PYTHON) sh tests/installed.sh

# Each is also a target of its own, such as benchmark-cuts. They take hours, and want an idle machine.
benchmark: $(addprefix benchmark-,board_cost huang_kahng cuts speed scale timed_cuts periods hops cases pins multiplexing seeds signoff estimates chips edits debugging proofs large rocket)

# YOSYS is a checkout of github.com/YosysHQ/yosys.
benchmark-conformance: $(VENV)/.base
	FPGASPLIT_TOOL_SECONDS=20 $(BIN)/python -m benchmarks.conformance \
	  $(addprefix $(YOSYS)/tests/,simple asicworld)
	FPGASPLIT_TOOL_SECONDS=60 $(BIN)/python -m benchmarks.conformance --family ice40 $(YOSYS)/tests/memories

# For benchmark-pins, EARLIER is the `fpgasplit` program of an earlier release.
benchmark-%: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks.$* $(if $(filter scale rocket debugging,$*),,$(DATA))

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@

clean:
	rm -rf $(VENV) build dist *.egg-info examples/*/out
