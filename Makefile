# `make demo` and `make test` install what they need first.
PYTHON ?= python3
BIN := .venv/bin
HOST_C := trainer/bradywatch/hsmm/core trainer/bradywatch/recordings/tables/scanner
COMPILED := pyproject.toml CMakeLists.txt codegen/build_ffi.py $(wildcard codegen/*.h) \
	trainer/build_ffi.py $(wildcard firmware/include/* firmware/src/* $(HOST_C:=/*.*))
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --dist worksteal -q
C_FLAGS := -std=c99 -Wall -Wextra -Wconversion -Wshadow -pedantic -Werror

.PHONY: test-lowest test-micropython32 test-windows
.PHONY: demo check test lint prove clean

demo: .venv/installed
	@sh tools/system-packages.sh demo
	$(BIN)/bradywatch demo

# For everyday work: no boards, and none of the slowest host tests.
check: lint
	$(PYTEST) -m 'not slow' tests

# The wheel's check mostly waits or fills one core, so it runs beside the tests.
test: lint
	sh tools/check-install.sh wheel & $(PYTEST); tests=$$?; wait $$! && exit $$tests

lint: .venv/installed-test
	@sh tools/system-packages.sh test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(CC) $(C_FLAGS) -fsyntax-only -Ifirmware/include firmware/src/*.c firmware/shared/*.c
	$(CC) $(C_FLAGS) -fsyntax-only $(HOST_C:=/*.c)
	@if [ -n "$$CI" ] || command -v cppcheck >/dev/null; then set -x; \
		cppcheck --quiet --error-exitcode=1 --inline-suppr --std=c99 -ifirmware/proof \
		--enable=warning,style,portability -Ifirmware/include -Ifirmware/src -Ifirmware/app \
		-Ifirmware/boards/common firmware $(HOST_C); \
	else echo "cppcheck is missing, so it did not run"; fi

prove: .venv/installed
	@sh tools/system-packages.sh prove
	$(BIN)/python tools/prove.py

# These three download a great deal, and are no part of CI.
test-lowest: | $(BIN)/pip
	sh tools/check-lowest.sh

test-micropython32: .venv/installed-test
	sh tools/check-micropython32.sh

test-windows: .venv/installed
	@sh tools/system-packages.sh windows
	sh tools/check-windows.sh

$(BIN)/pip:
	@PYTHON=$(PYTHON) sh tools/system-packages.sh build
	$(PYTHON) -m venv .venv

.venv/installed: $(COMPILED) | $(BIN)/pip
	@echo "Installing bradywatch into .venv"
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-test: $(COMPILED) | $(BIN)/pip
	@echo "Installing bradywatch and its test tools into .venv"
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[test]'
	$(BIN)/pip install --quiet --disable-pip-version-check --upgrade --target .venv/typings \
		micropython-rp2-stubs==1.29.0.post1
	@touch .venv/installed $@

clean:
	rm -rf .venv bradywatch-demo
