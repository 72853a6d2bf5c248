PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint wheels manual reports benchmarks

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

benchmarks: .venv/test.stamp
	$(BIN)/python -m compileall -q sugarscape_ref conformance
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/targets.py
	$(BIN)/python benchmarks/witnesses.py

# reports/implementations.md needs other people's programs; its first lines give its command.
reports: .venv/test.stamp
	$(BIN)/python -m conformance.proofs reports/proofs.md
	$(BIN)/python -m reports.remake.mutants reports/mutants.md
	$(BIN)/python -m reports.remake.faults reports/faults.md
	$(BIN)/python -m reports.remake.fairness --fair 400 --biased 8 --jobs 0 > reports/fairness.md
	$(BIN)/sugarscape reproduce --markdown reports/reproductions.md

wheels: .venv/test.stamp
	.ci/wheels

manual:
	.ci/installed wheel $(PYTHON) manual

lint: .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
