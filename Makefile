PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
PYTEST := $(BIN)/python -m pytest --quiet --numprocesses auto --dist worksteal

.PHONY: setup example test test-long lint docs lessons benchmarks lock

setup: .venv/installed

example: setup
	$(BIN)/python solve.py data/progressive-credit.toml

test: .venv/installed-dev
	$(PYTEST) -m "not long"
	@echo "The slow tests, and those that need Chromium or pdfLaTeX, are run by: make test-long"

test-long: .venv/installed-dev
	$(PYTEST) -m long

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-docs
	$(BIN)/python docs/build_site.py build/site
	@echo "Open build/site/index.html"

LESSONS := $(patsubst examples/%.py,build/lessons/%.ipynb,$(shell grep -l "^\# %%" examples/*.py))

lessons: $(LESSONS)
	$(BIN)/jupyter lab build/lessons

# A notebook that exists may hold a student's work, so it is never made again.
build/lessons/%.ipynb: | .venv/installed-lessons
	mkdir -p $(@D)
	$(BIN)/jupytext --to notebook --set-kernel python3 --output $@ examples/$*.py

benchmarks: .venv/installed-dev
	for name in catalogue runs one_item proof coupled supply_chain scaling random_demand sales scale; do $(BIN)/python benchmarks/$$name.py || exit 1; done

# Record the versions in .venv as the ones that setup installs.
lock:
	$(BIN)/python -m pip list --format freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.PRECIOUS: .venv/installed-%
.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@ .venv/installed
