PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint reports benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[mesa]'
	touch $@

.venv/test.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[mesa,dask,dev]'
	touch $@ .venv/demo.stamp

demo: .venv/demo.stamp
	PATH="$(CURDIR)/$(BIN):$$PATH" sh examples/demo.sh

test: .venv/test.stamp
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal --quiet

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
