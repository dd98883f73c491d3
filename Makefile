# `make run` and `make test` create the environment when they need it. ARGS go to the command.
PYTHON ?= $(shell command -v python3.11 || command -v python3.12 || command -v python3.13 || command -v python3)
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: run ui test lint bench tables

run: $(VENV)/.product
	@$(BIN)/fci run $(ARGS)

ui: $(VENV)/.product
	@$(BIN)/fci ui $(ARGS)

# The tests start dozens of processes, which share the package's bytecode. Each keeps to one thread in
# OpenBLAS and in DuckDB, which takes its count from Slurm's variable.
test: $(VENV)/.tools
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 SLURM_CPUS_ON_NODE=1 $(BIN)/python -m pytest \
		--numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

BENCHMARKS ?= $(filter-out benchmarks/measure.py benchmarks/forecast_record.py benchmarks/_%, $(sort $(wildcard benchmarks/*.py)))
bench: $(VENV)/.tools
	@status=0; for each in $(BENCHMARKS); do echo "== $$each"; $(BIN)/python $$each || status=1; done; exit $$status

# The catalogue of the studies' tables and the table dictionary, from the tables' declarations.
tables: $(VENV)/.product
	$(BIN)/python -m fci_assets.studies.catalogue
	$(BIN)/python -m fci_assets.store.dictionary > warehouse/README.md

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	@echo "Installing into $(VENV). This takes a minute or two, once."
	@$(INSTALL) -e .
	@touch $@

$(VENV)/.tools: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	@echo "Installing the test tools into $(VENV)."
	@$(INSTALL) -e '.[dev]'
	@touch $@ $(VENV)/.product
