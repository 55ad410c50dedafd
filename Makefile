PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
EDITABLE := install --quiet --config-settings editable_mode=strict -e
INSTALL := $(BIN)/pip $(EDITABLE)

# A strict editable install links file by file, so it is renewed when the list of files changes.
FILES := $(shell find agents app configs coordinator protocol -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
LINKED := build/linked-$(FILES)

.PHONY: demo serve test lowest namespaces lint format bench-setup clean

demo: $(LINKED)
	$(BIN)/tara run

serve: .venv/serve $(LINKED)
	$(BIN)/tara serve --demo

test: .venv/dev $(LINKED)
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

# The tests, with each dependency at the lowest version that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python tests/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip $(EDITABLE) '.[dev]' --constraint $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pytest -q $(TESTS)

namespaces: $(LINKED)
	tests/namespaces.sh

lint: .venv/dev $(LINKED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p tara
	$(BIN)/lint-imports

format: .venv/dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

bench-setup: .venv/pyvenv.cfg
	$(INSTALL) '.[bench]'

clean:
	rm -rf .venv build *.egg-info

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/dev .venv/serve: pyproject.toml .venv/pyvenv.cfg
	$(INSTALL) '.[$(@F)]'
	@touch $@

$(LINKED): pyproject.toml .venv/pyvenv.cfg
	$(INSTALL) .
	@rm -f build/linked-* && touch $@
