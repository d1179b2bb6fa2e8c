"""Marks for single cases of a parametrized test."""

import pytest


def slow(*values):
    """One case that only the whole suite runs."""
    return pytest.param(*values, marks=pytest.mark.slow)
