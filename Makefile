PYTHON ?= python3
BIN := .venv/bin
TESTS ?= -n auto

.PHONY: demo test test-notebooks test-wheel test-lowest lint notebooks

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

# At the lowest version that pyproject.toml allows of each dependency; the test tools are the newest.
# Old libraries use what their own, newer, dependencies deprecate, and pandas 2 warns of pandas 3.
# Older Starlette's test client needs httpx.
test-lowest:
	set -e; away=$$(mktemp -d); trap 'rm -rf "$$away"' EXIT; \
	$(PYTHON) -m venv "$$away/tools"; "$$away/tools/bin/pip" install --quiet uv; \
	uv="$$away/tools/bin/uv --quiet"; \
	$$uv venv --python 3.11 "$$away/env"; export VIRTUAL_ENV="$$away/env"; \
	$$uv pip compile pyproject.toml --extra cluster --extra serve --resolution lowest-direct \
		--no-deps --output-file "$$away/lowest.txt"; \
	$$uv pip install --constraint "$$away/lowest.txt" --editable ".[test]" httpx; \
	NUMBA_CACHE_DIR="$$away/compiled" "$$away/env/bin/pytest" -W ignore::DeprecationWarning \
		-W "ignore:Downcasting behavior:FutureWarning" $(TESTS)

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
