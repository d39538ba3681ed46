PYTHON ?= python3
SCENARIO ?= fault_aware
BIN := .venv/bin
INSTALLED := .venv/.installed

# Set by the ROS wheels of whichever environment started make; it would hide this one's libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: run setup test lint

run: setup
	$(BIN)/satellite-ftc run $(SCENARIO) $(ARGS)

setup: $(INSTALLED)

test: setup
	$(BIN)/python -m pytest $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(INSTALLED): pyproject.toml constraints.txt setup.py CMakeLists.txt package.xml $(wildcard cmake/* msg/* srv/* launch/*.py)
	@echo "Installing into .venv and building the ROS 2 messages. This takes a few minutes, once."
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[test]'
	touch $@
