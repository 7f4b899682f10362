# Each target installs what it needs into .venv. Choose the interpreter with PYTHON=python3.12.
# The pinned versions have wheels for these releases of Python. Numba's for Intel Macs end sooner.
SUITABLE := import platform, sys; \
	intel_mac = (platform.system(), platform.machine()) == ("Darwin", "x86_64"); \
	sys.exit(not (3, 11) <= sys.version_info < (3, 14 if intel_mac else 15))
PYTHON ?= $(shell for python in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$python -c '$(SUITABLE)' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
# Python writes the bytecode of the modules that it imports, which are a fraction of those installed.
PIP := -m pip install --disable-pip-version-check --quiet --no-compile
unexport PYTHONDONTWRITEBYTECODE
INSTALL := $(BIN)/python $(PIP) -c constraints.txt
WORKERS := --numprocesses auto --maxprocesses 4
PARALLEL := $(WORKERS) --dist loadgroup --no-loadscope-reorder
# The workers fill the cores, on which idle BLAS threads would spin.
ONE_THREAD := OPENBLAS_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1
LOWEST := .venv/lowest
SOLVER := model allocation surface design radio
SOLVER_TESTS := $(addprefix tests/,runtime $(SOLVER))

.PHONY: book lab test test-solver test-lowest test-packaging nbval lint refresh benchmark pins clean

book: .venv/.book
	$(BIN)/irsbook build $(ARGS)

# The variable puts this environment's kernel before any other of the same name.
lab: .venv/.lab
	JUPYTER_PREFER_ENV_PATH=1 $(BIN)/python -m jupyterlab book/first_link.ipynb $(ARGS)

# The stored outputs of all chapters are compared with one build, which is _build/html if that is
# recent.
test: .venv/.test .venv/.lab
	$(ONE_THREAD) $(BIN)/pytest $(PARALLEL) tests irsbook $(ARGS)

test-solver: .venv/.test
	$(ONE_THREAD) $(BIN)/pytest $(PARALLEL) \
		$(SOLVER_TESTS) $(addprefix irsbook/,_runtime $(SOLVER)) $(ARGS)

# Executes every chapter, or those that ARGS names, and compares its outputs with the stored ones.
# With loadscope, all cells of a notebook go to one worker.
nbval: .venv/.test
	$(ONE_THREAD) $(BIN)/pytest $(WORKERS) --dist loadscope --nbval --nbval-current-env \
		$(or $(ARGS:%=book/%.ipynb),book)

# The solver's and the readers' tests and a chapter, with every dependency at its lower bound. The
# kernel is then Google Colab's. Needs Python 3.11.
test-lowest: $(LOWEST)/.installed
	$(ONE_THREAD) NUMBA_CACHE_DIR=$(LOWEST)/kernels PYTHONPATH="$(CURDIR)" \
		$(LOWEST)/bin/python -m pytest $(PARALLEL) $(SOLVER_TESTS) tests/files \
		tests/companion/chapter/test_guard.py tests/package/test_colab.py $(ARGS)

# Installs the package from git and from a wheel, far from the checkout.
test-packaging: .venv/.test .venv/.dev
	$(BIN)/pytest -m packaging tests/package/test_packaging.py $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

refresh: .venv/.book
	$(BIN)/irsbook refresh $(ARGS)

benchmark: .venv/.test
	VECLIB_MAXIMUM_THREADS=1 $(BIN)/python -m benchmarks $(ARGS)

# Needs uv. ARGS=--upgrade renews the pins; without it they change only as pyproject.toml demands.
COMPILE := uv pip compile pyproject.toml --python-version 3.11 --no-annotate --quiet \
	--custom-compile-command 'make pins'
pins:
	$(COMPILE) --all-extras --universal -o constraints.txt $(ARGS)
	$(COMPILE) --extra test --resolution lowest-direct -o .ci/lowest.txt --upgrade

clean:
	rm -rf _build .venv

.venv/.created:
	@$(or $(PYTHON),false) -c '$(SUITABLE)' || \
		{ echo "Python 3.11 to 3.14 is needed (on an Intel Mac, 3.11 to 3.13); name it with PYTHON=..." >&2; exit 1; }
	$(PYTHON) -m venv .venv
	@touch $@

.venv/.book: pyproject.toml constraints.txt | .venv/.created
	@echo "Installing into .venv, which takes a minute or two"
	$(INSTALL) -e .
	@touch $@

.venv/.test .venv/.dev .venv/.lab: .venv/.book
	$(INSTALL) -e '.[$(subst .,,$(@F))]'
	@touch $@

$(LOWEST)/.installed: .ci/lowest.txt | .venv/.created
	$(BIN)/python -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python $(PIP) --no-deps --only-binary :all: -r $<
	@touch $@
