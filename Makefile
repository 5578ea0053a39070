PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
SOURCES := $(shell find gateway protocols buildtools config -type f ! -name '*.pyc' ! -name '*.pxd' ! -path 'config/var/*')

.PHONY: demo test install lint bench clean

demo: install
	@$(BIN)/gateway demo $(ARGS)

test: install .venv/.test
	$(BIN)/pytest -n 2 $(ARGS)

install: .venv/.installed

lint: install .venv/.test .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports --no-cache

bench: install .venv/.bench .venv/.fleet
	$(BIN)/python -P bench/run.py $(ARGS)

clean:
	rm -rf .venv build dist *.egg-info

.venv/.dependencies: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lop-gateway needs Python 3.11 or later: run make PYTHON=python3.11")'
	@echo "Creating .venv and installing the dependencies..."
	@$(PYTHON) -m venv .venv
	@$(BIN)/python buildtools/requirements.py > .venv/requirements.txt
	@$(PIP) install --no-compile -r .venv/requirements.txt
	@touch $@

.venv/.installed: .venv/.dependencies setup.py $(SOURCES)
	@echo "Compiling the order path (about a minute the first time)..."
	@find build/lib* -type f ! -name '*.so' -delete 2>/dev/null || true
	@$(PIP) install --no-build-isolation --no-deps --force-reinstall .
	@touch $@

.venv/.test .venv/.lint .venv/.bench .venv/.fleet: .venv/.%: .venv/.dependencies
	@echo "Installing the $* dependencies..."
	@$(BIN)/python buildtools/requirements.py $* > $@.txt
	@$(PIP) install -r $@.txt
	@touch $@
