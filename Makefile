PYTHON ?= python3
BIND ?= 127.0.0.1:8000
BIN := .venv/bin
PYTEST = $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

.PHONY: run test bench screenshots lint format pins

run: .venv/.installed
	@exec $(BIN)/tussis serve --bind $(BIND)

# Or every process that a test starts would compile all its imports again.
unexport PYTHONDONTWRITEBYTECODE

ifndef ALL
test: .venv/.installed-dev
	@TUSSIS_TEST_QUICK=1 $(PYTEST) -q
	@echo "With ALL=1, the database tests also run on PostgreSQL. .ci/run installs and runs everything."
else
# The database tests run again on PostgreSQL meanwhile, in the time that the others leave idle.
# Exit code 5 is for ARGS that leave nothing to repeat.
test: .venv/.installed-dev
	@TUSSIS_TEST_DATABASE=postgresql nice $(PYTEST) > .venv/postgresql.log 2>&1 & \
	$(PYTEST); sqlite=$$?; \
	wait $$!; postgresql=$$?; echo "On PostgreSQL:"; cat .venv/postgresql.log; \
	[ $$sqlite = 0 ] && { [ $$postgresql = 0 ] || [ $$postgresql = 5 ]; }
endif

# Allow about an hour. MP3S can name a folder of two-minute MP3s to use in place of generated ones.
bench: export OMP_NUM_THREADS := 1
bench: .venv/.installed-dev
	$(BIN)/python -m tests.benchmarks.answers
	$(BIN)/python -m tests.benchmarks.commands $(MP3S)
	$(BIN)/python -m tests.benchmarks.ingest $(MP3S)
	$(BIN)/python -m tests.benchmarks.scale sqlite
	$(BIN)/python -m tests.benchmarks.scale postgresql
	$(BIN)/python -m tests.benchmarks.player
	$(BIN)/python -m tests.benchmarks.crowd
	$(BIN)/python -m tests.benchmarks.memory
	$(BIN)/python -m tests.benchmarks.mirror
	$(BIN)/python -m tests.benchmarks.analyses.speed
	$(BIN)/python -m tests.benchmarks.table_limits
	$(BIN)/python -m tests.benchmarks.label_limits

screenshots: .venv/.installed-dev
	$(BIN)/python -m tests.screenshots .venv/screenshots --readme

# The settings make a data folder when they load, so the checks get one of their own.
lint: export TUSSIS_HOME := $(CURDIR)/.venv/lint-home
lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/djhtml --check --tabwidth 2 templates
	@! grep -rnE '.{201}' templates || { echo "Break these lines of the templates."; exit 1; }
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/tussis makemigrations --check --dry-run

format: .venv/.installed-dev
	$(BIN)/ruff check --select I --fix .
	$(BIN)/ruff format .
	$(BIN)/djhtml --tabwidth 2 templates

# After changing dependencies in pyproject.toml. Needs uv.
pins:
	uv pip compile -q --universal --no-header --no-annotate pyproject.toml -o requirements.txt
	uv pip compile -q --universal --no-header --no-annotate pyproject.toml --extra dev \
		-c requirements.txt -o tests/requirements.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Tussis needs Python 3.11 or later. Try: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.installed: requirements.txt pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv. The first time, this takes a minute or two."
	$(BIN)/pip install --quiet -r requirements.txt
	$(BIN)/pip install --quiet --no-deps -e .
	@touch $@

# uv only saves time: pip then installs any of the same pins that is missing.
.venv/.installed-dev: tests/requirements.txt requirements.txt pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv, with the tools for development."
	@$(BIN)/pip install --quiet uv && \
		$(BIN)/uv pip install --quiet --python $(BIN)/python -r tests/requirements.txt || true
	$(BIN)/pip install --quiet -r tests/requirements.txt
	$(BIN)/pip install --quiet --no-deps -e .
	@touch .venv/.installed $@
