PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --config-settings editable_mode=strict -e

# A strict editable install links file by file, so it is renewed when the list of files changes.
FILES := $(shell find agents app configs coordinator protocol -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
LINKED := build/linked-$(FILES)

.PHONY: demo test namespaces lint format bench-setup clean

demo: $(LINKED)
	$(BIN)/tara run

test: .venv/dev $(LINKED)
	$(BIN)/pytest -q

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

.venv/dev: pyproject.toml .venv/pyvenv.cfg
	$(INSTALL) '.[dev]'
	@touch $@

$(LINKED): pyproject.toml .venv/pyvenv.cfg
	$(INSTALL) .
	@rm -f build/linked-* && touch $@
