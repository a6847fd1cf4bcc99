PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Where `make test` may install Valkey.
export PATH := $(PATH):$(CURDIR)/.cache/valkey/bin

.PHONY: run test lint serve cluster simulate faults bench bench-clearing bench-stream \
	bench-scale bench-replicas bench-year generated clean

run: $(VENV)/base ## Play the New York example and write its tables and report to out/
	$(BIN)/capmarket run examples/new-york-2025 --out out

test: lint ## Lint, then run every test: real Kafka, Redis and Chromium included
	$(BIN)/python -m tests.support.prepare
	$(BIN)/pytest

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

serve: $(VENV)/server ## The live market in one process
	$(BIN)/capmarket serve

cluster: $(VENV)/server ## The live market on Kafka and Redis, one process per service
	exec $(BIN)/python -m infra.cluster

simulate: $(VENV)/dev ## Many seeds of the fault simulator
	$(BIN)/python -m tests.simulator --seeds $(or $(SEEDS),1000)

faults: $(VENV)/dev ## The long fault test, on real Kafka
	$(BIN)/python -m tests.faults

bench: bench-year bench-clearing bench-stream bench-scale bench-replicas ## Every benchmark

bench-year bench-clearing bench-stream bench-scale bench-replicas: bench-%: $(VENV)/dev
	$(BIN)/python -m benchmarks.$*

generated: $(VENV)/dev ## Rewrite schemas/ and the generated tables in docs/
	$(BIN)/python -m tests.support.generated

clean:
	rm -rf $(VENV) .cache out

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "capmarket needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV) || { rm -rf $(VENV); exit 1; }

$(VENV)/base: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(VENV)/server $(VENV)/dev: $(VENV)/%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	touch $@
