PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-notebooks lint notebooks

demo: .venv/installed
	$(BIN)/drt demo

test: .venv/installed-test
	$(BIN)/pytest -n auto

test-notebooks: .venv/installed-test
	$(BIN)/pytest -n auto -m notebooks

notebooks: .venv/installed-notebooks
	$(BIN)/python notebooks/run.py

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
