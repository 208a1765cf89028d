PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin

# Tests of servers wait for much of their time, so `make test` runs more processes than two cores would suggest.
JOBS ?= 4

.PHONY: demo quick test test-bounds lint check-pages bench-tools

demo: .venv/has-demo
	$(BIN)/reshop demo

quick: .venv/has-demo .venv/has-test
	$(BIN)/pytest --numprocesses auto --maxprocesses $(JOBS) -m "not slow"

test: .venv/has-demo .venv/has-test
	$(BIN)/pytest --numprocesses $(JOBS)

# Compiled kernels do not check their indexes, so a wrong one reads other memory without any error.
test-bounds: .venv/has-demo .venv/has-test
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest --numprocesses auto --maxprocesses $(JOBS) tests/engine

lint: .venv/has-demo .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-pages: node_modules
	npm run --silent check

bench-tools: .venv/has-demo .venv/has-test .venv/has-bench

node_modules: package.json
	npm install --silent --no-audit --no-fund --no-package-lock
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable ".[$*]"
	touch $@
