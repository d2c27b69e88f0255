PYTHON ?= python3
PORT ?= 8000
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo serve test lint bench cluster schemas validation lock

demo: $(VENV)/run.ok
	$(BIN)/flowrig demo

serve: $(VENV)/run.ok
	$(BIN)/flowrig serve --demo --data flowrig-demo --port $(PORT)

cluster: $(VENV)/run.ok
	$(BIN)/python -m tools.cluster --port $(PORT)

test: $(VENV)/dev.ok
	$(BIN)/pytest -n 2 --dist loadgroup

lint: $(VENV)/dev.ok
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/bench.ok
	$(BIN)/python -m benchmarks $(ONLY)

schemas: $(VENV)/run.ok
	$(BIN)/python -m tools.schemas

validation: $(VENV)/run.ok
	$(BIN)/python -m tools.validation

# Pins by name and version, for every platform and every Python from 3.11 on.
COMPILE := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate --all-extras pyproject.toml
lock: $(VENV)/pyvenv.cfg
	$(INSTALL) uv
	$(COMPILE) --group build -o requirements/run.txt
	$(COMPILE) --group build --group dev -c requirements/run.txt -o requirements/dev.txt
	$(COMPILE) --group build --group dev --group bench -c requirements/dev.txt -o requirements/bench.txt

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("flowrig needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

$(VENV)/run.ok: $(VENV)/pyvenv.cfg requirements/run.txt pyproject.toml
	$(INSTALL) -r requirements/run.txt
	$(INSTALL) --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q shared services
	touch $@

$(VENV)/dev.ok: $(VENV)/run.ok requirements/dev.txt
	$(INSTALL) -r requirements/dev.txt
	touch $@

$(VENV)/bench.ok: $(VENV)/dev.ok requirements/bench.txt
	$(INSTALL) -r requirements/bench.txt
	touch $@
