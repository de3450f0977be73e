PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXAMPLE := --code 8+3 --devices 96 --capacity 20TB --bandwidth 100MB/s --afr 1%

.PHONY: start output build test test-long lint wheel benchmarks

start: $(VENV)/installed
	$(BIN)/derive build --only formulas,kernels
	$(BIN)/derive eval $(EXAMPLE)

output: $(VENV)/installed
	$(BIN)/derive build

build: $(VENV)/installed-dev output

test: $(VENV)/installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal -m "not long"

test-long: $(VENV)/installed-dev
	$(BIN)/pytest -q -n auto --dist worksteal -m long

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

wheel: $(VENV)/installed-dev
	$(BIN)/python -m build --wheel

benchmarks: $(VENV)/installed-dev
	for script in benchmarks/*.py; do $(BIN)/python $$script || exit 1; done

# With --no-compile, Python compiles only the few modules that it imports.
$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

# The tests start many processes, which would each compile SymPy where Python may not keep its bytecode.
$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	$(BIN)/python -m compileall -qq -j 0 $(VENV)/lib || true
	touch $@
