PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench

demo: .venv/plain.installed
	$(BIN)/leafsight demo

test: .venv/dev.installed
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright

# Only OccPy's compiled tracer is timed, and that needs none of its many dependencies.
bench: .venv/bench.installed
	$(BIN)/pip install --quiet --no-deps 'occpy-ls==0.3.*'
	$(BIN)/python -m bench $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/plain.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	$(BIN)/python -m compileall -q cli webui device drivers core
	touch $@

.venv/%.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[$*]'
	$(BIN)/python -m compileall -q cli webui device drivers core
	touch $@
