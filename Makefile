PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The tests start hundreds of processes, and each would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run quick test lint lint-js format-js types types-win32 bench reference slow speech sweep mutants net

run: $(VENV)/.installed
	$(BIN)/g1bt run missions/patrol.yaml

quick: lint
	$(BIN)/pytest -q -n 3 --dist worksteal -m 'not system and not slow and not speech'

test: lint
	$(BIN)/pytest -n 4 --dist worksteal

lint: $(VENV)/.installed-dev lint-js
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(MAKE) --no-print-directory -j 2 types types-win32
	$(BIN)/lint-imports --no-logo

lint-js: node_modules/.installed
	npm run --silent lint

format-js: node_modules/.installed
	npm run --silent format

types: $(VENV)/.installed-dev
	$(BIN)/mypy

types-win32: $(VENV)/.installed-dev
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks

slow: $(VENV)/.installed-dev
	$(BIN)/pytest -m slow -n 3

speech: $(VENV)/.installed-dev
	$(BIN)/pip install --quiet --editable '.[piper]' pocketsphinx
	$(BIN)/pytest -m speech tests/runtime/lab

sweep: $(VENV)/.installed-dev
	$(BIN)/python -m tests.sweeps

mutants: $(VENV)/.installed-dev
	$(BIN)/python -m tests.sweeps.mutants

net: $(VENV)/.installed-dev
	$(BIN)/python -m tests.net $(if $(BASE),--base $(BASE))

reference: $(VENV)/.installed
	$(BIN)/g1bt schema --markdown > docs/reference.md

node_modules/.installed: package.json package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed
