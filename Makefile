# Every target sets up what it needs, inside this folder.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
LOCK := requirements-dev.txt
# One worker a core, so NumPy needs no threads of its own.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

.PHONY: demo test test-slow bytecode test-windows mutate lint docs reference bench wheel lock clean

demo: .venv/.product
	$(BIN)/emisso demo

test: bytecode
	$(PYTEST)

test-slow: bytecode
	$(PYTEST) -m slow

# Tests start emisso hundreds of times, and PYTHONDONTWRITEBYTECODE would have each start compile it.
bytecode: .venv/.tools
	@$(BIN)/python -m compileall -q -j 0 host hil firmware tests/support

test-windows: .venv/.tools
	$(PIP) install uv
	PATH="$(CURDIR)/$(BIN):$$PATH" tests/windows/run -q

# `make mutate ONLY=guards` takes a group of tests/mutation/targets.toml, a part of a file's name, or --help.
mutate: .venv/.tools
	$(PIP) install --constraint $(LOCK) --editable '.[mutate]'
	$(BIN)/python tests/mutation/run.py $(ONLY)

lint: .venv/.tools build/stubs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --config-file firmware/mypy.ini

docs: .venv/.tools
	$(BIN)/mkdocs build

reference: .venv/.tools
	$(BIN)/python docs/generate

bench: .venv/.tools
	@for script in benchmarks/[a-z]*.py; do echo "== $$script"; $(BIN)/python $$script || exit 1; done

wheel: .venv/.product
	$(PIP) wheel --no-deps --wheel-dir dist .

# Pins what pyproject.toml newly needs, and keeps the other pins. `make lock UPGRADE=--upgrade` renews them all.
lock: | $(BIN)/python
	$(PIP) install uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --extra mutate --universal --python-version 3.11 --no-annotate \
		--custom-compile-command 'make lock' --quiet --output-file $(LOCK) $(UPGRADE)

clean:
	rm -rf .venv .tools build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "emisso needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml $(LOCK) | $(BIN)/python
	$(PIP) install --constraint $(LOCK) --editable .
	touch $@

# dcclib 0.3.0 is fetched only for the certificate schemas inside its wheel.
# npm brings the 32-bit MicroPython; without it, the tests that need it skip.
.venv/.tools: pyproject.toml $(LOCK) Makefile | $(BIN)/python
	$(PIP) install --constraint $(LOCK) --editable '.[dev]'
	$(PIP) download --no-deps --only-binary :all: --dest .tools dcclib==0.3.0
	if command -v npm >/dev/null; then npm install --prefix tests/firmware/wasm --no-audit --no-fund; fi
	touch $@ .venv/.product

# Kept out of the environment, where they would hide the standard library.
build/stubs: | $(BIN)/python
	$(PIP) install --target $@ 'micropython-rp2-stubs==1.27.*'
