PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-notebooks test-wheel lint notebooks

demo: .venv/installed
	$(BIN)/drt demo

test: .venv/installed-test
	$(BIN)/pytest -n auto

test-notebooks: .venv/installed-test
	$(BIN)/pytest -n auto -m notebooks

# As a user would: installed from a wheel, outside the checkout, with no reference data.
test-wheel: | $(BIN)/python
	set -e; away=$$(mktemp -d); trap 'rm -rf "$$away"' EXIT; \
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir "$$away" .; \
	cd "$$away"; unset DRT_DATA PYTHONPATH; export DRT_CACHE_DIR=cache; \
	$(PYTHON) -m venv env; env/bin/pip install --quiet ./*.whl; \
	env/bin/drt demo; env/bin/drt check drt-demo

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
