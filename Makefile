PROGRAM := target/release/besselwave
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
ARCHIVE := besselwave-$(VERSION)-$(shell uname -m)-$(shell uname -s | tr A-Z a-z)
# Tests that need outside data or Python are marked as ignored. With both, all of them run. With one, a second pass runs
# those whose mark names it alone.
GIVEN := $(strip $(if $(BESSELWAVE_SHARED),BESSELWAVE_SHARED) $(if $(BESSELWAVE_PYTHON),BESSELWAVE_PYTHON))
IGNORED := $(if $(word 2,$(GIVEN)),--include-ignored)
SECOND_PASS = $(shell grep -rhF -A1 'ignore = "needs $(GIVEN)"' tests | sed -n 's/^fn \([a-z0-9_]*\).*/\1/p')
TARGET := $(or $(CARGO_TARGET_DIR),target)
LIBRARY := $(TARGET)/debug/libbesselwave_core.$(if $(filter Darwin,$(shell uname -s)),dylib,so)

.PHONY: build demo test python-test python-core wheel dist setup

build: setup
	cargo build --release --locked

demo: build
	mkdir -p demo
	$(PROGRAM) ingest sample-data/salt.sgy -o demo/model.h5
	$(PROGRAM) nodes demo/model.h5 --freq 20 -o demo/nodes.h5
	$(PROGRAM) weights demo/nodes.h5 -o demo/weights.h5
	$(PROGRAM) solve demo/weights.h5 --sources sample-data/sources.csv --receivers sample-data/receivers.csv \
		-o demo/field.h5
	$(PROGRAM) plot demo/field.h5 --source 2 -o demo/wavefield.png
	$(PROGRAM) run pipelines/demo.toml
	$(PROGRAM) plot demo/gathers.sgy --source 2 --gain 1 -o demo/gather.png
	@echo "Open demo/wavefield.png and demo/gather.png."

test: setup
	cargo test --workspace --locked --no-fail-fast -- $(IGNORED)
	$(if $(SECOND_PASS),cargo test --workspace --locked --no-fail-fast --tests -- --ignored $(SECOND_PASS))
	$(MAKE) python-test

# The tests of besselwave.torch are skipped unless .venv has torch, which is a large download.
python-test: python-core
	scripts/python-env --requirement python/tests/requirements.txt
	PYTHONPATH="$(CURDIR)/python" .venv/bin/python -m pytest --quiet

# Makes python/ importable. With a test among the targets, cargo picks the dependencies that `cargo test` has built.
python-core: setup
	cargo build --workspace --locked --lib --test layout
	rm -f python/besselwave/_core.abi3.so
	cp $(LIBRARY) python/besselwave/_core.abi3.so

wheel:
	scripts/setup --static
	scripts/python-env 'maturin>=1.9.4,<2' 'cmake>=3.26'
	PATH="$(CURDIR)/.venv/bin:$$PATH" maturin build --release --out dist

# HDF5's own build needs a newer cmake than many systems have; PyPI's serves.
dist:
	scripts/setup --static
	scripts/python-env 'cmake>=3.26'
	PATH="$(CURDIR)/.venv/bin:$$PATH" cargo build --release --locked --features static-hdf5
	rm -rf dist/$(ARCHIVE)
	mkdir -p dist/$(ARCHIVE)/bin
	cp $(PROGRAM) dist/$(ARCHIVE)/bin/
	$(PROGRAM) manual dist/$(ARCHIVE)/share
	cp -R README.md LICENSE docs dist/$(ARCHIVE)/
	tar -C dist -czf dist/$(ARCHIVE).tar.gz $(ARCHIVE)
	@echo "Wrote dist/$(ARCHIVE).tar.gz."

setup:
	@scripts/setup
