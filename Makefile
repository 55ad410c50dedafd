PYTHON ?= python3
NEWER_PYTHON ?= $(shell .ci/newer-python)
BIN := .venv/bin
LOWEST := .venv/lowest
OSRM := .venv/osrm
NODE_BIN := node_modules/.bin
EDITABLE := install --quiet --config-settings editable_mode=strict -e
INSTALL := $(BIN)/pip $(EDITABLE)

# A strict editable install links file by file, so it is renewed when the list of files changes.
FILES := $(shell find agents app configs coordinator protocol -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
LINKED := build/linked-$(FILES)

.PHONY: demo serve docs test test-bounds test-osrm lowest namespaces lint lint-pages format bench-setup clean

demo: $(LINKED)
	$(BIN)/tara run

serve: .venv/serve $(LINKED)
	$(BIN)/tara serve --demo

# The tests start hundreds of processes, which could not keep bytecode under PYTHONDONTWRITEBYTECODE.
test: .venv/dev $(LINKED)
	$(BIN)/python -m compileall -q build/__editable__*
	$(BIN)/pytest -q -rfEs -n auto --maxprocesses 4 --dist loadfile

# The search's tests, with machine code that checks every index.
test-bounds: .venv/dev $(LINKED)
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q -rfEs tests/coordinator/search

# The tests with the real OSRM, which `make test` skips on Python 3.11.
test-osrm: $(OSRM)/linked-$(FILES)
	$(OSRM)/bin/python -c 'import osrm'
	$(OSRM)/bin/pytest -q tests/app/roads/test_osrm.py

# The tests, with each dependency at the lowest version that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python tests/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip $(EDITABLE) '.[dev]' --constraint $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pytest -q $(TESTS)

docs: .venv/dev $(LINKED)
	$(BIN)/python docs/make_reference.py

namespaces: $(LINKED)
	tests/namespaces.sh

lint: .venv/dev $(LINKED) lint-pages
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p tara
	$(BIN)/lint-imports

lint-pages: node_modules/installed
	$(NODE_BIN)/eslint --max-warnings 0 app
	$(NODE_BIN)/tsc
	$(NODE_BIN)/tsc -p page-types/tsconfig.worker.json

format: .venv/dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench-setup: .venv/pyvenv.cfg
	$(INSTALL) '.[bench]'

clean:
	rm -rf .venv build node_modules *.egg-info

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/dev .venv/serve: pyproject.toml .venv/pyvenv.cfg
	$(INSTALL) '.[$(@F)]'
	@touch $@

node_modules/installed: package.json
	$(if $(shell command -v npm),,$(error Checking the pages needs npm, and Node 18.18 or later))
	npm install --include=dev --no-package-lock --ignore-scripts --no-audit --no-fund
	@touch $@

$(OSRM)/linked-$(FILES): pyproject.toml
	$(or $(NEWER_PYTHON),$(error OSRM needs Python 3.12 or later; name one as NEWER_PYTHON)) -m venv $(OSRM)
	$(OSRM)/bin/pip $(EDITABLE) '.[roads]' --no-compile hypothesis psutil pytest pytest-asyncio
	@rm -f $(OSRM)/linked-* && touch $@

$(LINKED): pyproject.toml .venv/pyvenv.cfg
	$(INSTALL) .
	@rm -f build/linked-* && touch $@
