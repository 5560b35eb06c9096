PYTHON ?= python3
BIN := .venv/bin
SEEDS ?= 1
# The code that `make bench` and `make chaos` run. BUILD=. is the checkout, as plain Python.
BUILD ?= build/compiled
QUICK := -m "not slow" --numprocesses 3 --dist worksteal
# A checkout is never compiled, so it needs none of the compiler's packages.
INSTALL := HATCH_BUILD_NO_HOOKS=1 $(BIN)/python -m pip install --quiet --constraint requirements.lock --editable
KAFKA_TESTS := tests/kafka tests/chaos tests/cli/test_demo.py tests/deploy tests/docs tests/formats tests/serve

.PHONY: demo console test test-compiled test-kafka test-slow lint lifecycle chaos bench lock

demo: .venv/.invoices
	$(BIN)/ryokin demo --out build/demo

console: .venv/.serve
	$(BIN)/ryokin serve --demo $(ARGS)

test: .venv/.dev
	$(BIN)/pytest $(QUICK) -m "not slow and not lengthy"

test-compiled: build/compiled
	$(BIN)/pytest --compiled --override-ini "pythonpath=build/compiled ." $(QUICK) $(ARGS)

# KAFKA_VERSION=3.0.0 runs them on that release. With no Kafka to be had they fail, where `make test` skips them.
test-kafka: .venv/.dev
	RYOKIN_REQUIRE_KAFKA=1 $(BIN)/pytest $(KAFKA_TESTS) $(QUICK) $(ARGS)

test-slow: .venv/.dev
	$(BIN)/pytest -m "slow or lengthy" $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python deploy/build_hook.py --check

lifecycle: .venv/.dev
	$(BIN)/python -m tests.lifecycle --sequences 10000
	$(BIN)/pytest tests/lifecycle -m slow

chaos: .venv/.dev $(BUILD)
	cd $(BUILD) && "$(CURDIR)/$(BIN)/python" -m tests.chaos --seeds $(SEEDS)

bench: .venv/.dev $(BUILD)
	cd $(BUILD) && "$(CURDIR)/$(BIN)/python" -m tests.bench $(ARGS)

lock: $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate \
		pyproject.toml -o requirements.lock

# The wheel, unpacked. Python that is started there imports it instead of the checkout.
build/compiled: .venv/.dev deploy/build_hook.py $(shell find worker contracts_schema -type f ! -name '*.pyc')
	rm -rf $@ build/wheel
	$(BIN)/python -m build --no-isolation --wheel --outdir build/wheel
	$(BIN)/python -m zipfile --extract build/wheel/*.whl $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.invoices: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) '.[invoices]'
	touch $@

.venv/.serve: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) '.[invoices,serve]'
	touch $@ .venv/.invoices

.venv/.dev: pyproject.toml requirements.lock | $(BIN)/python
	$(INSTALL) '.[dev]'
	touch $@ .venv/.invoices .venv/.serve
