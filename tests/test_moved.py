"""Modules have moved since release 0.1.0, whose pickles name them."""

import importlib
import pickle

import numpy as np
import pandas as pd
import pytest
from folders import STORED

import stochwind as sw
from stochwind._moved import MODULES


def test_every_public_name_is_still_where_it_was_defined():
    for line in (STORED / "definitions.txt").read_text().split():
        module, _, name = line.rpartition(".")
        assert callable(getattr(importlib.import_module(module), name)), line


def test_the_table_names_modules_that_exist():
    for places in MODULES.values():
        for place in places.split():
            assert importlib.import_module(f"stochwind.{place}").__file__
    with pytest.raises(ImportError):
        importlib.import_module("stochwind.wind.nothing")


def test_a_pickled_study_gives_its_results():
    study, sea_farms, expected = pd.read_pickle(STORED / "study.pickle")
    result = pickle.loads(pickle.dumps(study)).run(2)
    for name, values in expected.items():
        np.testing.assert_allclose(result[name], values, atol=1e-6)
    assert (len(study.net.sgen), len(study.net.controller)) == (1, 1)
    assert sw.WindDataSource(sea_farms, steps=50, seed=1).df.max().min() > 0
