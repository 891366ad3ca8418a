PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
BIOME := npx --yes @biomejs/biome@2.6.11

# The tests start many processes, which without bytecode would each compile the package anew.
PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --dist loadfile --no-loadscope-reorder

# pyproject.toml keeps these two at older releases there.
NOT_ON_INTEL_MACS := /^(argon2-cffi-bindings|cryptography)==/s/$$/; sys_platform != 'darwin' or platform_machine != 'x86_64'/

.PHONY: run test test-system lint format constraints

run: .venv/.run
	$(BIN)/wearwise serve --demo --port $(PORT)

test: .venv/.test
	$(PYTEST) --numprocesses 2 -m "not system"

test-system: .venv/.test
	$(PYTEST) --numprocesses 2 -m system

# The last two steps need Node.
lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIOME) ci --error-on-warnings
	.ci/check-types

format: .venv/.lint
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .
	$(BIOME) check --write

# Pins the newest versions that pyproject.toml allows. Run it with the oldest supported Python.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/python -m pip install --quiet --editable '.[test,lint]'
	build/pins/bin/python -m pip freeze --exclude-editable | sed -E "$(NOT_ON_INTEL_MACS)" > constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Wearwise needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Wearwise into .venv, which takes a minute the first time."
	$(INSTALL) --editable .
	@touch $@

.venv/.test .venv/.lint: .venv/.%: .venv/.run
	$(INSTALL) --editable '.[$*]'
	@touch $@
