"""Fixtures that all tests share."""

import itertools
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tools"))

import harness


@pytest.fixture
def run(tmp_path):
    """run(config, changes, ranks=..., threads=...), each time into a new directory."""
    numbers = itertools.count()

    def run_once(config, changes=None, **how):
        return harness.run(config, tmp_path / f"run{next(numbers)}", changes, **how)

    return run_once
