# Each target makes the environment first. Pass settings as in: make run ARGS="input=day.edf"
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := clustering experiments features holter pipeline relevance reports
PYTEST_ARGS ?= --numprocesses auto --dist worksteal
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

# Install $(1), with a dot every two seconds. pip's own words show only if it fails.
# Byte code is made on all cores, and not for the libraries' tests; a file that fails is not needed.
define install
	@printf 'Installing the libraries, which takes a minute or two '
	@$(BIN)/pip install --disable-pip-version-check --no-compile --editable $(1) \
	  >$(VENV)/pip.log 2>&1 & \
	  pip=$$!; trap 'kill $$pip; exit 130' INT TERM; \
	  while kill -0 $$pip 2>/dev/null; do printf .; sleep 2; done; echo; \
	  wait $$pip || { cat $(VENV)/pip.log >&2; exit 1; }
	@$(BIN)/python -m compileall -qq -j0 -x '/tests/' $(SOURCES) $(VENV)/lib || true
endef

.PHONY: run test

run: $(VENV)/.installed
	@$(BIN)/python -m pipeline $(ARGS)

# mypy runs beside a first analysis, which compiles the kernels once for all of pytest's workers.
test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m pipeline out=$(VENV)/demo resume=false >/dev/null & \
	  $(BIN)/mypy; checked=$$?; wait $$! && exit $$checked
	$(BIN)/pytest $(PYTEST_ARGS)

$(BIN)/pip:
	@echo 'Making the environment $(VENV)'
	@$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(call install,'.[review]')
	@touch $@

EXTRAS := dask,dev,formats,papers,review,sweeps,train
$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(call install,'.[$(EXTRAS)]')
	@touch $@ $(VENV)/.installed
