PYTHON ?= python3
SCENARIO ?= fault_aware
BIN := .venv/bin
# Files whose dates say when each part was installed.
LIBRARIES := .venv/.libraries
PACKAGE := .venv/.package
KERNELS := .venv/.kernels
BYTECODE := .venv/.bytecode
EXTRA := .venv/.extra
INSTALL := PIP_COMPILE=0 $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

# Most modules are never imported, so `make run` leaves their bytecode to Python, which must then keep it.
unexport PYTHONDONTWRITEBYTECODE
# Set by the ROS wheels of whichever environment started make; it would hide this one's libraries.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: run setup test lint docs

# The messages are built in an environment of their own, while the libraries and then the kernels are made.
run:
	@$(MAKE) --silent --jobs=2 $(PACKAGE) $(KERNELS)
	$(BIN)/satellite-ftc run $(SCENARIO) $(ARGS)

setup: $(EXTRA)-test $(BYTECODE)

test: setup
	$(BIN)/python -m pytest $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(EXTRA)-docs
	$(BIN)/python -m sphinx -E -W --keep-going -q -c docs -d build/doctrees . build/manual

$(BIN)/pip:
	$(PYTHON) -m venv .venv

$(LIBRARIES): requirements.txt constraints.txt | $(BIN)/pip
	$(INSTALL) --requirement requirements.txt
	touch $@

$(PACKAGE): pyproject.toml requirements.txt setup.py CMakeLists.txt package.xml \
            $(wildcard cmake/* msg/* srv/* launch/*.py) | $(BIN)/pip
	@echo "Installing into .venv and building the ROS 2 messages. This takes a minute or two, once."
	$(INSTALL) --no-deps --editable .
	touch $@

# The default scenario has most of the kernels that any other needs.
$(KERNELS): $(LIBRARIES)
	$(BIN)/python -m satellite_ftc compile fault_aware
	touch $@

$(BYTECODE): $(EXTRA)-test
	-$(BIN)/python -m compileall -qq -j 0 .venv/lib
	touch $@

# By name, pip adds an extra to the package that is installed, and does not build the messages again.
$(EXTRA)-%: $(LIBRARIES) $(PACKAGE)
	$(INSTALL) 'satellite_ftc[$*]'
	touch $@
