PYTHON ?= python3
BIN := .venv/bin
RUST_SOURCES := Cargo.toml Cargo.lock $(shell find rust -name Cargo.toml -o -name build.rs -o -name '*.ptx' -o -path '*/src/*.rs')
ASSERTIONS := --config $(abspath .cargo/assertions.toml)
ASSERTING := target/asserting-site
PYTEST := PYTHONPATH=$(abspath $(ASSERTING)) $(BIN)/pytest --numprocesses auto --dist worksteal
export PYO3_PYTHON := $(abspath $(BIN)/python)

.PHONY: $(ASSERTING) setup demo docs test test-rust test-quick test-cuda test-aarch64 test-pythons test-windows lint format dist dist-macos bench-setup clean

setup: .venv/installed .venv/tools

.venv/installed: pyproject.toml $(RUST_SOURCES)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

.venv/tools: pyproject.toml | .venv/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: .venv/installed
	$(BIN)/hallband demo

docs: .venv/tools
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs target/docs

test: lint docs $(ASSERTING) test-rust
	$(PYTEST)

# ARGS goes to cargo test.
test-rust: .venv/tools
	cargo test --locked --release $(ASSERTIONS) --workspace $(ARGS)

# This leaves out the Rust tests and the slow Python ones. ARGS goes to pytest.
test-quick: $(ASSERTING)
	cargo fmt --all --check
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(PYTEST) --quiet -m "not slow" $(ARGS)

# pytest gets an extension that keeps the debug assertions, from the same build as the Rust tests.
$(ASSERTING): .venv/tools
	$(BIN)/python -m pip install --quiet --no-deps --upgrade --target $(ASSERTING) \
		--config-settings=build-args="$(ASSERTIONS)" .
	PYTHONPATH=$(ASSERTING) $(BIN)/python -c "import hallband._core as core; assert core.HAS_ASSERTIONS"

# The other targets run the GPU's tests on an emulated card. This one fails unless there is a real one.
test-cuda: $(ASSERTING)
	HALLBAND_CARD=real cargo test --locked --release $(ASSERTIONS) --workspace gpu::
	HALLBAND_CARD=real $(PYTEST) tests/search/test_gpu.py

# ARGS=kernel runs only the Rust tests with that in their names.
test-aarch64:
	PYTHON=$(PYTHON) validation/aarch64.sh $(ARGS)

# After `make dist`. PYTHONS names the interpreters, and ARGS goes to pytest.
test-pythons:
	PYTHONS="$(PYTHONS)" validation/pythons.sh $(ARGS)

# ARGS goes to pytest.
test-windows:
	PYTHON=$(PYTHON) validation/windows.sh $(ARGS)

lint: .venv/tools
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- --deny warnings
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest hallband._core
	$(BIN)/python validation/ptx.py --check
	$(BIN)/python validation/notices.py --check
	cd validation && ../$(BIN)/python -c "import mutate; mutate.mutated_sources()"

format: .venv/tools
	cargo fmt --all
	$(BIN)/ruff check --fix --quiet --exit-zero
	$(BIN)/ruff format

# Zig links against an old C library, so the wheel runs on any Linux since about 2014. Its own unwinder would crash
# when glibc ends a daemon thread with that of GCC, so the wheel links to the latter, as any other Rust build does.
dist: setup
	$(BIN)/python -m pip install --quiet "maturin[zig]"
	rm -f dist/*.whl dist/*.tar.gz
	PATH="$(abspath $(BIN)):$$PATH" maturin build --release --locked --zig --compatibility manylinux2014 --out dist \
		-- -C link-arg=$(realpath $(shell $(CC) -print-file-name=libgcc_s.so.1))
	$(BIN)/maturin sdist --out dist

dist-macos:
	PYTHON=$(PYTHON) validation/macos.sh

bench-setup: setup
	$(BIN)/python -m pip install --quiet --editable ".[bench]"

clean:
	rm -rf .venv target dist python/hallband/_core*.so
