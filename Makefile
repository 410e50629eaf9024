PYTHON ?= $(shell command -v python3 || command -v python)
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint docs bench

demo: .venv/installed
	$(BIN)/healthsweep demo

test: .venv/installed-test
	$(BIN)/python -m pytest -n 3 --dist loadfile

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-docs
	$(BIN)/mkdocs build --strict

bench: .venv/installed-bench .venv-peer/installed
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
		'healthsweep needs Python 3.11 or newer: run make PYTHON=/path/to/python')"
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@

# The peer needs an older SciPy, so it has an environment of its own.
.venv-peer/installed:
	$(PYTHON) -m venv .venv-peer
	$(subst .venv,.venv-peer,$(BIN))/python -m pip install --quiet vivarium-public-health==6.8.0
	@touch $@
