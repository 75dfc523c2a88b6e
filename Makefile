PYTHON ?= python3
BIN := .venv/bin
RUST_SOURCES := Cargo.toml Cargo.lock $(shell find rust -name Cargo.toml -o -name build.rs -o -path '*/src/*.rs')
CHECKED := target/checked-site
PYTEST := PYTHONPATH=$(abspath $(CHECKED)) $(BIN)/pytest

.PHONY: $(CHECKED) setup demo test test-quick test-aarch64 test-pythons test-windows lint format dist dist-macos bench-setup clean

setup: .venv/installed

.venv/installed: pyproject.toml $(RUST_SOURCES)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: setup
	$(BIN)/hallband demo

test: lint $(CHECKED)
	cargo test --locked --workspace --exclude hallband-bindings
	$(PYTEST)

# This leaves out the Rust tests and the slow Python ones. ARGS goes to pytest.
test-quick: $(CHECKED)
	cargo fmt --all --check
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(PYTEST) --quiet -m "not slow" $(ARGS)

# pytest gets a build of its own, which keeps the debug assertions.
$(CHECKED): | $(BIN)/pytest
	$(BIN)/python -m pip install --quiet --no-deps --upgrade --target $(CHECKED) \
		--config-settings=build-args="--profile checked" .
	PYTHONPATH=$(CHECKED) $(BIN)/python -c "import hallband._core as core; assert core.HAS_ASSERTIONS"

$(BIN)/pytest:
	$(MAKE) setup

# ARGS=kernel runs only the Rust tests with that in their names.
test-aarch64:
	PYTHON=$(PYTHON) checks/aarch64.sh $(ARGS)

# After `make dist`. PYTHONS names the interpreters, and ARGS goes to pytest.
test-pythons:
	PYTHONS="$(PYTHONS)" checks/pythons.sh $(ARGS)

# ARGS goes to pytest.
test-windows:
	PYTHON=$(PYTHON) checks/windows.sh $(ARGS)

lint: setup
	cargo fmt --all --check
	PYO3_PYTHON=$(abspath $(BIN)/python) cargo clippy --locked --workspace --all-targets -- --deny warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest hallband._core
	cd checks && ../$(BIN)/python -c "import mutate; mutate.mutated_sources()"

format: setup
	cargo fmt --all
	$(BIN)/ruff check --fix --quiet --exit-zero
	$(BIN)/ruff format

# Zig links against an old C library, so the wheel runs on any Linux since about 2014.
dist: setup
	$(BIN)/python -m pip install --quiet "maturin[zig]"
	rm -f dist/*.whl dist/*.tar.gz
	PATH="$(abspath $(BIN)):$$PATH" maturin build --release --locked --zig --compatibility manylinux2014 --out dist
	$(BIN)/maturin sdist --out dist

dist-macos:
	PYTHON=$(PYTHON) checks/macos.sh

bench-setup: setup
	$(BIN)/python -m pip install --quiet --editable ".[bench]"

clean:
	rm -rf .venv target dist python/hallband/_core*.so
