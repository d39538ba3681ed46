PYTHON ?= python3
SCENARIO ?= fault_aware
BIN := .venv/bin
INSTALLED := .venv/.installed
# Python compiles a module when it first imports it, and most are never imported.
INSTALL := PIP_COMPILE=0 $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

# Set by the ROS wheels of whichever environment started make; it would hide this one's libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: run setup test lint docs

run: $(INSTALLED)
	$(BIN)/satellite-ftc run $(SCENARIO) $(ARGS)

setup: $(INSTALLED)-test

test: setup
	$(BIN)/python -m pytest $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(INSTALLED)-docs
	$(BIN)/python -m sphinx -E -W --keep-going -q -c docs -d build/doctrees . build/manual

$(INSTALLED): pyproject.toml constraints.txt setup.py CMakeLists.txt package.xml $(wildcard cmake/* msg/* srv/* launch/*.py)
	@echo "Installing into .venv and building the ROS 2 messages. This takes a minute or two, once."
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

# By name, pip adds an extra to the package that is installed, and does not build the messages again.
$(INSTALLED)-%: $(INSTALLED)
	$(INSTALL) 'satellite_ftc[$*]'
	touch $@
