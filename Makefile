# Needs only Python 3.11 or later. To choose one: make fit PYTHON=/path/to/python
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

SUITABLE := import sys, ensurepip; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for name in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$name -c '$(SUITABLE)' 2>/dev/null && echo $$name && break; done)

# The matrices are small, so BLAS threads would only fight with the parallel fits and tests.
export OMP_NUM_THREADS ?= 1
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: help fit test lint tables
.NOTPARALLEL:

help:
	@echo "make fit      train the paper's model into fits/paper, and score it on measured VLE"
	@echo "make test     run the tests"
	@echo "make lint     check style and types"
	@echo "make tables   retrain the shipped tables; needs OUTSIDE=<folder of measurements>"

fit: $(VENV)/.installed
	$(BIN)/mcm fit --model paper --out fits/paper --force
	$(BIN)/mcm evaluate --kind vle --table fits/paper --table public --table zero

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 $(PYTEST_ARGS)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

TABLES ?= paper filled refit dortmund-filled dortmund-refit hybrid
OUTSIDE_FILES := gamma_inf_brouwer2021 vle_kdb gamma_inf_derived vle_with_y

tables: $(VENV)/.installed
	@test -d "$(OUTSIDE)" || { echo "make tables needs OUTSIDE=<folder>, with the measurements" \
		"that are not bundled; see data/tables/README.md" >&2; exit 1; }
	for model in $(TABLES); do \
		$(BIN)/mcm fit --model $$model --data $(OUTSIDE_FILES:%="$(OUTSIDE)/%.csv.gz") \
			--components "$(OUTSIDE)/components.csv" --accept-impossible \
			--calibrate --out data/tables/$$model --force || exit; \
	done

$(BIN)/pip:
	@"$(PYTHON)" -c '$(SUITABLE)' 2>/dev/null || { \
		echo "Python 3.11 or later is needed, with its venv module (on Debian: python3-venv)." \
			"Name it with PYTHON=/path/to/python" >&2; exit 1; }
	"$(PYTHON)" -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(INSTALL) ".[$*]"
	@touch $@ $(VENV)/.installed
