PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: build test test-long lint wheel benchmarks

build: $(VENV)/installed
	$(BIN)/derive build

test: $(VENV)/installed
	$(BIN)/pytest -q -n auto --dist worksteal -m "not long"

test-long: $(VENV)/installed
	$(BIN)/pytest -q -n auto --dist worksteal -m long

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

wheel: $(VENV)/installed
	$(BIN)/python -m build --wheel

benchmarks: $(VENV)/installed
	for script in benchmarks/*.py; do $(BIN)/python $$script || exit 1; done

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
