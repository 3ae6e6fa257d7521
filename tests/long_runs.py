"""Marks for the cases that only `make long-test` runs."""

import os

import pytest

long = pytest.mark.skipif(not os.environ.get("FPGASPLIT_LONG"), reason="make long-test runs it")


def long_only(*values):
    return [pytest.param(value, marks=long) for value in values]


def each_of(values, *, but_long):
    """All the values, of which those named in `but_long` are left to the long run."""
    return [pytest.param(value, marks=[long] * (value in but_long)) for value in values]
