PYTHON ?= python3
BIN := .venv/bin
SEEDS ?= 1
KAFKA_TESTS := tests/kafka tests/chaos tests/cli/test_demo.py tests/deploy tests/docs tests/formats tests/serve

.PHONY: demo console test test-kafka test-slow lint chaos bench lock

demo: .venv/.run
	$(BIN)/ryokin demo

console: .venv/.serve
	$(BIN)/ryokin serve --demo $(ARGS)

test: .venv/.dev
	$(BIN)/pytest -m "not slow" --numprocesses 3 --dist worksteal

# KAFKA_VERSION=3.0.0 runs them on that release. With no Kafka to be had they fail, where `make test` skips them.
test-kafka: .venv/.dev
	RYOKIN_REQUIRE_KAFKA=1 $(BIN)/pytest $(KAFKA_TESTS) -m "not slow" --numprocesses 3 --dist worksteal $(ARGS)

test-slow: .venv/.dev
	$(BIN)/pytest -m slow

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

chaos: .venv/.dev
	$(BIN)/python -m tests.chaos --seeds $(SEEDS)

bench: .venv/.dev
	$(BIN)/python -m tests.bench $(ARGS)

lock: $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate \
		pyproject.toml -o requirements.lock

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml requirements.lock | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable .
	touch $@

.venv/.serve: pyproject.toml requirements.lock | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[serve]'
	touch $@ .venv/.run

.venv/.dev: pyproject.toml requirements.lock | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint requirements.lock --editable '.[dev]'
	touch $@ .venv/.run .venv/.serve
