PYTHON ?= $(shell command -v python3 || command -v python)
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
# The versions that were tested. `make test CONSTRAINTS=` in a new clone takes the newest instead.
CONSTRAINTS ?= constraints.txt
INSTALL := $(BIN)/python -m pip install --quiet $(addprefix --constraint ,$(CONSTRAINTS))
# This reaches the environment in which pip builds the package, where the option above does not.
INSTALL := $(if $(CONSTRAINTS),PIP_CONSTRAINT=$(CONSTRAINTS) )$(INSTALL)

.PHONY: demo test test-bounds lint docs bench constraints

demo: .venv/installed
	$(BIN)/healthsweep demo

test: .venv/installed-test
	$(BIN)/python -m pytest -n 3 --dist loadfile

# The tests that run kernels in their own process, with every index checked.
KERNEL_TESTS := $(addprefix tests/model_core/,dose_response lifetable microsim transport test_lanes.py) \
	$(addprefix tests/pipeline/models/,microsim lifetable/test_kernel.py lifetable/test_closed_forms.py \
	lifetable/test_custom_risk.py transport/test_by_hand.py transport/test_properties.py \
	transport/test_rough_curves.py transport/test_reference.py)

test-bounds: .venv/installed-test
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -n 2 --dist loadfile $(KERNEL_TESTS)

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-docs
	$(BIN)/mkdocs build --strict

bench: .venv/installed-bench .venv-peer/installed
	$(BIN)/python -m benchmarks $(ONLY)

# One file serves every Python and system that we claim. Run the tests before committing it.
constraints: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --upgrade uv
	echo hatchling editables | tr ' ' '\n' | $(BIN)/uv pip compile pyproject.toml - --quiet \
		--upgrade --all-extras --universal --python-version 3.11 --no-annotate \
		--custom-compile-command "make constraints" --output-file constraints.txt

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
		'healthsweep needs Python 3.11 or newer: run make PYTHON=/path/to/python')"
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/installed-%: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(INSTALL) --editable ".[$*]"
	@touch $@

# Vivarium needs an older SciPy, so the peers have an environment of their own.
.venv-peer/installed: Makefile
	$(PYTHON) -m venv .venv-peer
	$(subst .venv,.venv-peer,$(BIN))/python -m pip install --quiet \
		vivarium-public-health==6.8.0 starsim==3.7.4
	@touch $@
