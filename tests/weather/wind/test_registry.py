"""The options that are declared for each model are those of its fit."""

import inspect

import pytest

from stochwind.weather.wind.registry import MODELS, fit_options


@pytest.mark.parametrize("name", MODELS)
def test_the_declared_options_are_those_of_the_fit(name):
    assert ["record", *fit_options(name)] == list(inspect.signature(MODELS[name].fit).parameters)
