# Needs only Python 3.11+ and make. Every path is relative, so the checkout's own path may hold spaces.

PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: translations demo bench test test-suite test-long wheel-check lint constraints

demo: .venv/.installed
	@exec $(BIN)/python manage.py demo $(FILES) $(if $(PORT),--port $(PORT))

# The tests start some hundreds of processes. Where Python may not cache bytecode, each would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

# One more than CI has cores, because the system tests often wait.
TEST_PROCESSES ?= 3

test: lint test-suite

# Collecting once beforehand compiles what every test process would otherwise compile for itself.
test-suite: .venv/.installed-dev
	$(BIN)/python -m pytest --collect-only -qqq
	$(BIN)/python -m pytest --numprocesses $(TEST_PROCESSES) --dist loadgroup --no-loadscope-reorder -m "not long" --durations 15

wheel-check: .venv/.installed-dev
	$(BIN)/python .ci/wheel_check.py

test-long: .venv/.installed-dev
	$(BIN)/python -m pytest -m long

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(MYPY_OPTIONS)
	$(BIN)/lint-imports

# DATA is a folder with the real records that docs/performance.md names.
DATA ?= ../shared/data
bench: export OPENBLAS_NUM_THREADS = 1
bench: .venv/.installed .venv-peers/.installed
	$(BIN)/python -m benchmarks.against_peers .venv-peers/bin/python "$(DATA)"
	$(BIN)/python -m benchmarks.simulation_speed
	$(BIN)/python -m benchmarks.scaling
	$(BIN)/python -m benchmarks.long_record
	$(BIN)/python -m benchmarks.staleness_speed
	$(BIN)/python -m benchmarks.large_network
	$(BIN)/python -m benchmarks.basin_speed
	$(BIN)/python -m benchmarks.telemetry_year
	$(BIN)/python -m benchmarks.national
	$(BIN)/python -m benchmarks.atlas_speed

.venv-peers/.installed: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@

# Brings the Japanese catalogue up to date, compiles it, and lists what is left to translate.
translations: .venv/.installed-dev
	$(BIN)/python -m tools.translations

# Pins the versions that .venv holds now.
constraints:
	$(BIN)/python .ci/pins.py > constraints.txt.new
	mv constraints.txt.new constraints.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else \
		"rainportal needs Python 3.11 or later: name one, as in `make demo PYTHON=python3.12`.")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing rainportal into .venv (a minute or two, the first time)"
	$(INSTALL) --editable .
	@$(INSTALL) hecdss || echo "hecdss could not be installed here, so HEC-DSS files cannot be exported."
	@touch $@

# uv is several times faster than pip, and the wheel check takes its packages from uv's cache.
.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing rainportal and its development tools into .venv"
	$(INSTALL) uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --constraint constraints.txt --editable '.[dev,dss,netcdf,parquet]'
	@touch .venv/.installed $@
