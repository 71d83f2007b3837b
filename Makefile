PYTHON ?= python3
PORT ?= 8000
DATA ?= .demo
BIN := .venv/bin
DRIFT := tests/test_drift.py tests/docs/test_access_page.py tests/docs/test_settings_page.py
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e

.PHONY: run test test-e2e bench lint drift format schema docs migration release

run: .venv/run.installed
	@$(BIN)/cohortgate explorer fetch || true
	@$(BIN)/cohortgate demo --data $(DATA) --port $(PORT)

test: .venv/test.installed
	$(BIN)/pytest -q -n 3 --dist loadgroup $(addprefix --ignore=,$(DRIFT))

test-e2e: .venv/dev.installed
	$(BIN)/pytest -q -n 3 --dist loadgroup tests/e2e

bench: .venv/bench.installed
	cd benchmarks/peer && npm ci --no-audit --no-fund --loglevel=error
	$(BIN)/python -m benchmarks.compare

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

drift: .venv/test.installed
	$(BIN)/pytest -q $(DRIFT)

format: .venv/dev.installed
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

schema: .venv/run.installed
	$(BIN)/cohortgate schema > schema.graphql

docs: .venv/run.installed
	$(BIN)/python scripts/access_page.py
	$(BIN)/python scripts/settings_page.py > docs/operator/settings.md

migration: .venv/dev.installed
	$(BIN)/python scripts/migration.py "$(NAME)"
	$(BIN)/ruff format --quiet src/cohortgate/db/migrations

release: .venv/test.installed
	$(BIN)/python scripts/release.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/run.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[$*]'
	@touch $@ .venv/run.installed
