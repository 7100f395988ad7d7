PYTHON ?= python3
VENV ?= .venv
BOARD ?= icebreaker
BIN := $(VENV)/bin
FOLDERS := model hdl testbench boards host

.PHONY: bitstream test lint types bench boards pictures clean

bitstream: $(VENV)/.plain
	$(BIN)/rllbeacon build --board $(BOARD) -o build/$(BOARD)

test: lint
	$(BIN)/pytest -n auto --dist worksteal $(if $(filter all,$(SLOW)),,-m "not sweep$(if $(SLOW),, and not slow)")

lint: $(VENV)/.dev types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=build/tree $(BIN)/lint-imports --no-cache

types: $(VENV)/.dev build/tree
	$(BIN)/mypy -p rllbeacon
	$(BIN)/mypy integration

bench: $(VENV)/.dev
	for topic in gateware beacon software receiver sync captures mutants; do $(BIN)/python -m benchmarks.$$topic || exit; done

boards: $(VENV)/.dev
	$(BIN)/python -m benchmarks.boards

pictures: $(VENV)/.dev
	$(BIN)/python docs/pictures.py
	$(BIN)/python -m benchmarks.receiver --plot docs/lock-time.svg

# mypy and import-linter need the folders under their package's name.
build/tree:
	mkdir -p $@/rllbeacon
	touch $@/rllbeacon/__init__.py
	for folder in $(FOLDERS); do ln -s ../../../$$folder $@/rllbeacon/$$folder; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.plain: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ $(VENV)/.plain

clean:
	rm -rf build
