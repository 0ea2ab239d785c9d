# Each target makes the environment that it needs, at the versions in requirements.txt.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.txt --editable
PINS := pyproject.toml requirements.txt

.PHONY: reproduce test lint lab refresh bench

reproduce: .venv/.core  # for example: make reproduce ARGS="liu_du_2013 --quick"
	$(BIN)/reprolib run $(ARGS)

test: .venv/.test
	$(BIN)/pytest -n 2 $(ARGS)

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/.core
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/jupyter lab notebooks $(ARGS)

refresh: .venv/.peers  # rewrites the committed outputs; ARGS may name notebooks
	$(BIN)/reprolib run $(ARGS)
	$(BIN)/python -m reprolib._app.refresh $(ARGS)

bench: .venv/.peers  # one BLAS thread, since ours has one
	OPENBLAS_NUM_THREADS=1 $(BIN)/python tests/speed_benchmark.py $(ARGS)

.venv/.core: $(PINS)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: set PYTHON=.")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

.venv/.test .venv/.peers: .venv/.%: .venv/.core
	$(INSTALL) '.[$*]'
	touch $@
