# Each target makes its own virtual environment first. Without make, see the pip lines in README.md.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint benchmarks

demo: $(VENV)/demo.installed
	$(BIN)/relaysim demo

test: $(VENV)/test.installed
	$(BIN)/python -m pytest -n auto --maxprocesses 4 -p no:benchmark $(PYTEST_ARGS)

benchmarks: $(VENV)/test.installed
	$(BIN)/python -m pytest benchmarks

lint: $(VENV)/lint.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/%.installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".$(EXTRAS_$*)"
	touch $@

EXTRAS_test := [test]
EXTRAS_lint := [test,lint]
