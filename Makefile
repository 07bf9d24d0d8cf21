# Each target installs what it needs into .venv first. PYTHON is any Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
TREE := build/lint

.PHONY: run test lint format docs install install-dev clean

run: install
	$(BIN)/transit-dw run $(ARGS)

test: install-dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

# mypy and import-linter need the package laid out as it is installed, so they get a tree of links.
lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/sqruff lint --parsing-errors sql
	rm -rf $(TREE) && mkdir -p $(TREE)/transit_dw
	ln -s "$(CURDIR)"/transit_dw/* $(foreach d,dashboards data sql,"$(CURDIR)/$(d)") $(TREE)/transit_dw
	cd $(TREE) && "$(abspath $(BIN))/mypy" --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p transit_dw
	cd $(TREE) && "$(abspath $(BIN))/lint-imports" --no-cache --no-logo ../../pyproject.toml

format: install-dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/sqruff fix sql

docs: install-dev
	$(BIN)/python -m tests.docs.reference

install: $(VENV)/.installed
install-dev: $(VENV)/.installed-dev

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ $(VENV)/.installed

clean:
	rm -rf build dist *.egg-info .*_cache .hypothesis
