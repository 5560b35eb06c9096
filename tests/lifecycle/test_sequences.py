"""Seeded sequences of feeds and commands agree with the model. `make lifecycle` plays 10,000 long ones."""

import ast
from pathlib import Path

import pytest

from tests.lifecycle.sequences import failure_of

_SEQUENCES_A_TEST = 100
_FIRST_SEEDS = range(0, 2_000, _SEQUENCES_A_TEST)


@pytest.mark.parametrize("first", [pytest.param(x, marks=[pytest.mark.lengthy] * (x >= 100)) for x in _FIRST_SEEDS])
def test_no_short_sequence_gives_wrong_money(first):
    for seed in range(first, first + _SEQUENCES_A_TEST):
        if failure := failure_of(seed, range(3 if seed % 20 else 14)):
            steps, error = failure
            raise AssertionError(f"seed {seed}: {'; '.join(steps)}") from error


def test_the_model_and_the_consumer_import_nothing_of_the_product():
    for name in ("model.py", "invoicing.py"):
        nodes = list(ast.walk(ast.parse(Path(__file__).with_name(name).read_text("utf-8"))))
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        assert set(modules) <= {"collections", "dataclasses", "decimal", "json", "math", "typing"}
