PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Where `make test` may install Valkey.
export PATH := $(PATH):$(CURDIR)/.cache/valkey/bin

.PHONY: run test quick lint serve cluster simulate faults bench generated clean

run: $(VENV)/base ## Play the New York example and write its tables and report to out/
	$(BIN)/capmarket run examples/new-york-2025 --out out

test: lint ## Lint, then run every test: real Kafka, Redis and Chromium included
	$(BIN)/python -m tests.support.prepare
	$(BIN)/pytest --numprocesses 2 --dist loadfile

quick: lint ## Lint, then the tests that need neither Kafka nor a browser and are not slow
	$(BIN)/pytest --numprocesses auto -m "not (slow or kafka or browser or packaging)"

lint: $(VENV)/dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/biome ci --error-on-warnings

serve: $(VENV)/server ## The live market in one process
	$(BIN)/capmarket serve

cluster: $(VENV)/server ## The live market on Kafka and Redis, one process per service
	exec $(BIN)/python -m infra.cluster

simulate: $(VENV)/dev ## Many seeds of the fault simulator
	$(BIN)/python -m tests.simulator --seeds $(or $(SEEDS),1000)

faults: $(VENV)/dev ## The long fault test, on real Kafka
	$(BIN)/python -m tests.faults

BENCHMARKS := year scale scenarios clearing stream replicas open-items storage history

bench: $(addprefix bench-,$(BENCHMARKS)) ## Every benchmark

bench-%: $(VENV)/dev
	$(BIN)/python -m benchmarks.$(subst -,_,$*)

generated: $(VENV)/dev ## Rewrite schemas/ and the generated tables in docs/
	$(BIN)/python -m tests.support.generated

clean:
	rm -rf $(VENV) .cache node_modules out

node_modules/.package-lock.json: package.json package-lock.json
	@command -v npm >/dev/null || { echo "make lint needs Node.js and npm, for the JavaScript"; exit 1; }
	npm ci --silent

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
