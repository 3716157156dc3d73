PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: setup example test lint benchmarks lock

setup: .venv/installed

example: setup
	$(BIN)/python solve.py data/progressive-credit.toml

test: .venv/installed-dev
	$(BIN)/python -m pytest --quiet --numprocesses auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed-dev
	for name in catalogue one_item proof coupled supply_chain scale; do $(BIN)/python benchmarks/$$name.py || exit 1; done

# Record the versions in .venv as the ones that setup installs.
lock:
	$(BIN)/python -m pip list --format freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	touch $@ .venv/installed
