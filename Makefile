PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
export PYTHON

# Homebrew keeps ICU out of pkg-config's usual path.
ifneq ($(shell command -v brew),)
export PKG_CONFIG_PATH := $(shell brew --prefix)/opt/icu4c/lib/pkgconfig:$(PKG_CONFIG_PATH)
endif

.PHONY: demo test lint bench binary lock test-tools

demo: .venv/.installed
	mkdir -p build/demo
	$(BIN)/biberstream --output-directory build/demo demo/demo.bcf
	@echo "The bibliography is in build/demo/demo.bbl, and the log in build/demo/demo.blg."

test: test-tools
	$(BIN)/pytest --quiet --numprocesses auto

lint: .venv/.developing
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	scripts/typecheck

# The product is timed as users install it: from a wheel, and not linked to the checkout.
bench: test-tools
	rm -rf build/lib
	$(PYTHON) -m venv build/bench
	build/bench/bin/pip install --quiet --constraint requirements-dev.txt .
	build/bench/bin/python bench/speed.py

# setuptools never prunes build/lib, so a module deleted since the last build would be shipped.
binary:
	scripts/setup-system binary
	rm -rf build/lib
	$(PYTHON) -m venv build/binary/venv
	build/binary/venv/bin/pip install --quiet --constraint requirements-dev.txt pyinstaller .
	build/binary/venv/bin/python scripts/standalone/build.py

lock: .venv/.developing
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--group dev --group binary pyproject.toml --output-file requirements-dev.txt

test-tools: .venv/.developing
	scripts/setup-system test

.venv/.installed: pyproject.toml requirements-dev.txt
	scripts/setup-system build
	$(PYTHON) -m venv .venv
	@echo "Installing. The first time, PyICU takes a few minutes to compile."
	$(PIP) install --constraint requirements-dev.txt --editable .
	touch $@

.venv/.developing: .venv/.installed
	$(PIP) install --requirement requirements-dev.txt
	touch $@
