PYTHON ?= python3
BIN := .venv/bin
INSTALL ?= $(BIN)/pip install
SITE := dashboard/orbitour_dashboard/site
BROWSERS := chromium-headless-shell chromium chromium-browser google-chrome

.PHONY: run check test test-all kernels lint benchmarks docs site pins versions oldest newest

run: .venv/run.installed
	$(BIN)/orbitour serve $(ARGS)

check: lint
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow and not extended" $(ARGS)

# A Chromium on PATH serves; otherwise Playwright fetches its own. Without either, CI fails and others skip.
test: MARKS = not extended
test test-all: lint kernels site
	for name in $(BROWSERS); do command -v $$name && exit; done; $(BIN)/playwright install chromium || true
	$(BIN)/pytest -n 2 --dist worksteal -m "$(MARKS)" $(ARGS)

# Compiled once here, and not by each of the tests' processes.
kernels: .venv/test.installed
	$(BIN)/python -m orbitour.precompile

lint: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/benchmark.installed
	$(BIN)/python -m benchmarks $(ARGS)

# The manual as a site, which `orbitour serve` then has at /manual. Any warning fails the build.
docs: .venv/docs.installed
site: .venv/test.installed
docs site:
	rm -rf $(SITE)
	$(BIN)/sphinx-build -q -W -E -d .venv/doctrees docs $(SITE)

# Pin the newest versions that pyproject.toml allows. The newest soupsieve would shut out Debian 12's Python.
pins:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/pip install -q -e '.[test,benchmark]'
	$(BIN)/pip list --format freeze --exclude orbitour --exclude pip --exclude setuptools --exclude soupsieve > constraints.txt

# Try the oldest and the newest versions that pyproject.toml allows, each in a fresh environment.
# The newest Panel and Bokeh need Python 3.12 or later. TRIED=tests runs every test.
OLDEST_PYTHON ?= python3.11
NEWEST_PYTHON ?= python3.13
TRIED ?= tests/browser tests/dashboard tests/studies/test_studies.py tests/catalog tests/files tests/cli

versions: oldest newest

oldest:
	$(OLDEST_PYTHON) -m venv --clear .venv-oldest
	sed -n '/^dependencies/,/^]/s/^ *"\([a-z0-9_-]*\)[^>]*>=\([0-9.]*\).*/\1==\2/p' pyproject.toml > .venv-oldest/floors.txt
	.venv-oldest/bin/pip install -q -c .venv-oldest/floors.txt '.[test]'
	.venv-oldest/bin/pytest $(TRIED) $(ARGS)

newest:
	$(NEWEST_PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/pip install -q '.[test]'
	.venv-newest/bin/pytest $(TRIED) $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install -c constraints.txt -e .
	touch $@

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -q -c constraints.txt -e '.[$*]'
	touch $@
