BIN := .venv/bin
PIP := -m pip --quiet --disable-pip-version-check
LOCKED := --constraint requirements-dev.txt
UV := $(BIN)/uv --quiet
# uv installs for Windows without running its Python, and far sooner than pip does under Wine.
FOR_WINDOWS := --python-platform windows --python-version 3.14
WINDOWS := build/windows/python
UNDER_WINE := scripts/wine $(CURDIR)/$(WINDOWS)/Scripts/biberstream.exe
# The groups flags and tool record biber's losses, so they are run apart.
CASES ?= examples upstream generated styles versions real speed \
	reports reports-2 older biber-1.8 biber-0.9.6
# On macOS PyICU comes as a wheel, which lacks the licence texts of ICU.
NOTICES := $(if $(filter Darwin,$(shell uname)),build/binary/notices)
CONFORMANCE ?= ../shared/conformance
export CONFORMANCE
# The commit with which `make bench` compares the checkout.
AGAINST ?= HEAD

.PHONY: demo test test-windows test-oldest test-newest lint bench dist binary binary-windows \
	lock test-tools wheel

demo: .venv/.installed
	mkdir -p build/demo
	$(BIN)/biberstream --output-directory build/demo demo/demo.bcf
	@echo "The bibliography is in build/demo/demo.bbl, and the log in build/demo/demo.blg."

test: test-tools
	$(BIN)/pytest --quiet --numprocesses auto

# The tests keep Windows' code page, as users' programs do.
test-windows: $(WINDOWS)/.developing
	scripts/wine $(WINDOWS)/python.exe -m pytest --quiet --numprocesses auto
	scripts/conformance "$(UNDER_WINE)" $(CASES)
	scripts/conformance "$(UNDER_WINE) --lossless=false" flags tool

test-oldest: test-tools
	scripts/make-venv build/oldest
	build/oldest/bin/python $(PIP) install --editable . --requirement requirements-dev.txt
	build/oldest/bin/python $(PIP) install $$($(BIN)/python scripts/oldest-versions.py)
	build/oldest/bin/pytest --quiet --numprocesses auto

test-newest: test-tools
	scripts/conda-create build/newest-python python
	PYTHON=build/newest-python/bin/python scripts/make-venv build/newest
	build/newest/bin/python $(PIP) install --editable . --requirement requirements-dev.txt
	build/newest/bin/pytest --quiet --numprocesses auto

lint: .venv/.developing
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	scripts/typecheck

# The product is timed as users install it: from a wheel, and not linked to the checkout.
bench: test-tools wheel
	scripts/setup-system bench
	scripts/make-venv build/bench
	build/bench/bin/python $(PIP) install $(LOCKED) pygls dist/packages/*.whl
	for script in speed build tools peers keeping identifiers sharing; do \
		build/bench/bin/python bench/$$script.py || exit; \
	done
	build/bench/bin/python bench/release.py --commit $(AGAINST)
	build/bench/bin/python bench/editor.py --commit $(AGAINST)

# The wheel is made from the sdist, so neither can hold what an earlier build left behind.
wheel: .venv/.developing
	rm -rf dist/packages
	$(BIN)/python -m build --quiet --no-isolation --outdir dist/packages

dist: wheel
	$(UV) tool run twine check --strict dist/packages/*

# conda-forge's Python is built with PGO, and for an old glibc.
binary: wheel
	rm -f dist/biberstream-*.tar.gz
	scripts/setup-system binary
ifdef NOTICES
	scripts/conda-create build/binary/native python=3.12 pip
	scripts/conda-create $(NOTICES) --no-deps icu pyicu
else
	scripts/conda-create build/binary/native python=3.12 pyicu pip
endif
	build/binary/native/bin/python $(PIP) install $(LOCKED) pyinstaller dist/packages/*.whl
	build/binary/native/bin/python scripts/standalone/build.py $(NOTICES)
	scripts/standalone/try dist/biberstream-*.tar.gz

binary-windows: wheel
	rm -f dist/biberstream-*-windows-*
	scripts/setup-wine build/binary/windows
	$(UV) pip install $(FOR_WINDOWS) --target build/binary/windows/Lib/site-packages $(LOCKED) \
		pyinstaller dist/packages/*.whl
	scripts/conda-create build/binary/notices --no-deps icu pyicu
	scripts/wine build/binary/windows/python.exe scripts/standalone/build.py build/binary/notices
	scripts/standalone/try dist/biberstream-*-windows-*.zip

# PyICU is left out, so that the system's own build can serve.
lock: .venv/.developing
	$(UV) pip compile --universal --python-version 3.11 --no-header --no-annotate \
		--no-emit-package pyicu --group dev --group binary pyproject.toml \
		--output-file requirements-dev.txt

test-tools: .venv/.developing
	scripts/setup-system test

.venv/.installed: pyproject.toml requirements-dev.txt
	scripts/make-venv .venv
	$(BIN)/python $(PIP) install $(LOCKED) --editable .
	touch $@

.venv/.developing: .venv/.installed
	$(BIN)/python $(PIP) install --requirement requirements-dev.txt
	touch $@

# Wine's sockets now and then lose the byte with which a thread wakes asyncio's loop, and a test of
# the language server would hang. So the tests' Python, and no other, wakes by itself.
BOUNDED_POLL := self._poll(0.02 if timeout is None else min(timeout, 0.02))
$(WINDOWS)/.developing: .venv/.developing
	scripts/setup-wine $(WINDOWS)
	sed -i 's/self._poll(timeout)/$(BOUNDED_POLL)/' $(WINDOWS)/Lib/asyncio/windows_events.py
	$(UV) pip install $(FOR_WINDOWS) --target $(WINDOWS)/Lib/site-packages \
		--requirement requirements-dev.txt pip
	scripts/wine $(WINDOWS)/python.exe $(PIP) install --no-deps --no-build-isolation \
		--no-warn-script-location --editable .
	touch $@
