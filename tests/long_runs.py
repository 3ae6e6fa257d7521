"""Marks for the cases that only `make long-test` runs."""

import os

import pytest

long = pytest.mark.skipif(not os.environ.get("FPGASPLIT_LONG"), reason="make long-test runs it")


def long_only(*values):
    return [pytest.param(value, marks=long) for value in values]
