# Every target sets up what it needs: a virtual environment, with ctwz built into it.
PYTHON ?= python3
FREE_PYTHON ?= python3.14t
VENV ?= .venv
BIN := $(VENV)/bin
KERNELS := $(shell find ctwz -name '*.pyx' -o -name '*.px[di]' -o -name '*.h')
CYTHON := $(filter-out %.h,$(KERNELS))

.PHONY: always build demo test test-checked test-slow lint corpus startup clean
.PHONY: bench bench-bayes bench-build bench-generations bench-packed bench-sequences reproduce
.PHONY: bench-access bench-jpeg bench-mixed bench-rasters bench-sound
.PHONY: golden portability free-threading fuzz install-check pipe-memory

demo: $(VENV)/built
	@$(BIN)/python -m benchmarks.demo

build: $(VENV)/built $(VENV)/tools

# The tests start the command hundreds of times, and Python may be set to cache no bytecode itself.
test: $(VENV)/built $(VENV)/tools
	$(BIN)/python -m compileall -q ctwz
	$(BIN)/python -m pytest -n auto -ra

# Left out, for time: Python twins of the kernels, the corpora, and what the golden files repeat.
UNCHECKED := test_definitions or test_reference or test_figures or test_every_combination
test-checked: $(VENV)/built $(VENV)/tools
	$(BIN)/python -m tests.kernels.checked -n auto -q tests/kernels tests/fuzz \
	tests/golden/test_golden.py -k 'not ($(UNCHECKED))'

test-slow: $(VENV)/built $(VENV)/tools
	$(BIN)/python -m pytest -n 2 -m slow -ra

golden: $(VENV)/built
	$(BIN)/python -m tests.golden.make $(GOLDEN)

portability: $(VENV)/built $(VENV)/tools $(VENV)/builders
	$(BIN)/python -m pytest -v --tb=short tests/portability/check.py

free-threading:
	$(MAKE) PYTHON=$(FREE_PYTHON) VENV=$(VENV)/free $(VENV)/free/built
	$(VENV)/free/bin/python -m pip install --quiet pytest hypothesis
	$(VENV)/free/bin/python -m pytest -ra tests/kernels/test_threads.py tests/golden tests/stream

fuzz: $(VENV)/builders $(VENV)/fuzzer
	$(BIN)/python -m tests.fuzz.campaign $(FUZZ)

install-check: $(VENV)/tools $(VENV)/builders
	$(BIN)/python -m pytest -v --tb=short tests/project/install_check.py

lint: $(VENV)/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(CYTHON)
	$(BIN)/mypy

corpus:
	$(PYTHON) corpus/fetch.py

# The corpora come first: unpacking them would count towards every peak of memory in the run.
bench: $(VENV)/built $(VENV)/tools corpus
	$(BIN)/python -m compileall -q ctwz
	$(BIN)/python -m benchmarks.bench $(BENCH)

bench-access: $(VENV)/built
	$(BIN)/python -m benchmarks.access $(BENCH)

bench-bayes: $(VENV)/built corpus
	$(BIN)/python -m benchmarks.bayes

bench-build: $(VENV)/builders
	$(BIN)/python -m benchmarks.build $(BENCH)

bench-packed: $(VENV)/built corpus
	$(BIN)/python -m benchmarks.packed $(BENCH)

bench-sequences: $(VENV)/built $(VENV)/tools
	$(BIN)/python -m benchmarks.sequences

bench-jpeg: $(VENV)/built
	$(BIN)/python -m benchmarks.jpeg $(BENCH)

bench-mixed: $(VENV)/built
	$(BIN)/python -m benchmarks.mixed $(BENCH)

bench-rasters: $(VENV)/built corpus
	$(BIN)/python -m benchmarks.rasters $(BENCH)

bench-sound: $(VENV)/built corpus
	$(BIN)/python -m benchmarks.sound $(BENCH)

bench-generations: $(VENV)/built
	$(BIN)/python -m benchmarks.generations $(BENCH)

reproduce: $(VENV)/built $(VENV)/tools
	$(BIN)/python -m benchmarks.reproduce

startup: $(VENV)/built
	$(BIN)/python -m benchmarks.startup

pipe-memory: $(VENV)/built
	$(BIN)/python -m benchmarks.pipe_memory

clean:
	rm -rf $(VENV) build dist *.egg-info
	find ctwz -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Rewritten only when the compiler's settings change, so that a change rebuilds.
$(VENV)/flags: always | $(BIN)/python
	@echo "$$CC $$CFLAGS $$CTWZ_CFLAGS $$CTWZ_CHECKED" > $@.new
	@cmp -s $@.new $@ || cp $@.new $@

# An install compiles every module. After it, only the modules that have changed are compiled.
$(VENV)/built: pyproject.toml setup.py $(KERNELS) $(VENV)/flags | $(VENV)/builders
	$(if $(filter pyproject.toml,$?),\
	$(BIN)/python -m pip install --quiet --no-build-isolation --editable .,\
	$(BIN)/python setup.py --quiet build_ext --inplace)
	touch $@

# The extras are installed by name, since asking for ".[test,lint]" would compile ctwz again.
$(VENV)/tools: pyproject.toml | $(VENV)/built
	$(BIN)/python -c 'import tomllib; \
	extras = tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]; \
	print(*(name for names in extras.values() for name in names if "ctwz[" not in name), sep="\n")' > $@.txt
	$(BIN)/python -m pip install --quiet --requirement $@.txt
	touch $@

$(VENV)/builders: | $(BIN)/python
	$(BIN)/python -m pip install --quiet 'setuptools>=77' 'Cython>=3.1' build
	touch $@

$(VENV)/fuzzer: | $(BIN)/python
	$(BIN)/python -m pip install --quiet atheris
	touch $@
