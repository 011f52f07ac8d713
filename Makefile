# Each target makes the environment that it needs. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The tests start hundreds of processes, and each would otherwise compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow lint bench screenshots check-install check-lowest check-newest

run: $(VENV)/.with-app
	$(BIN)/orthocube $(ARGS)

# The library, the commands and the app without a browser, and a few smoke tests in one.
test: $(VENV)/.with-test
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m "not slow" $(ARGS)

# All the rest: the other browser tests, the longest tests of servers and statistics, and the sweeps.
test-slow: $(VENV)/.with-test
	$(BIN)/pytest --numprocesses 2 --dist worksteal -m slow $(ARGS)

lint: $(VENV)/.with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.with-bench
	$(BIN)/python -m tests.benchmarks.run $(ARGS)

screenshots: $(VENV)/.with-test
	$(BIN)/python -m tests.browser.screenshots $(ARGS)

# A wheel and a git URL, each installed in a clean environment and driven in the browser.
check-install: $(VENV)/.with-test
	$(BIN)/python -m tests.installs wheel git

# The tests against the lowest versions that pyproject.toml allows.
check-lowest: $(VENV)/.with-test
	$(BIN)/python -m tests.installs lowest

# The tests that depend most on Panel and Bokeh, on this machine's newest Python and whatever pip resolves there.
check-newest:
	$(PYTHON) -m tests.installs newest

# pip is what is looked for, since uv makes the same folder without it.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Orthocube needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	test -x $@ || { $(BIN)/python -m ensurepip --default-pip >/dev/null; }

$(VENV)/.with-app: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.with-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
