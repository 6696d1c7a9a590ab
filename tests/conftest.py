"""Fixtures that all tests share."""

import itertools

import harness
import pytest


@pytest.fixture
def run(tmp_path):
    """run(config, changes, ranks=..., threads=...), each time into a new directory."""
    numbers = itertools.count()

    def run_once(config, changes=None, **how):
        return harness.run(config, tmp_path / f"run{next(numbers)}", changes, **how)

    return run_once
