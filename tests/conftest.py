import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from folders import SEA_FILE
from hypothesis import HealthCheck, settings

import stochwind as sw

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, suppress_health_check=HealthCheck)
settings.load_profile("quick")
pytest.register_assert_rewrite("reference", "small_grids")


@pytest.fixture(scope="session")
def data():
    """The folder of real measurements, which are not ours to ship."""
    folder = os.environ.get("STOCHWIND_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set STOCHWIND_DATA to a folder of real measurements")
    return Path(folder)


@pytest.fixture(scope="session")
def sea():
    """The bundled model of the sea off San Francisco."""
    return sw.load_model(SEA_FILE)


@pytest.fixture(scope="session")
def rough_wind():
    """Synthetic, and rougher in some weeks than in others."""
    random, steps = np.random.default_rng(1), np.arange(3 * 1460)
    slow = np.convolve(random.standard_normal(len(steps)), 0.9 ** np.arange(60), "same")
    speeds = 30 + slow + (1 + np.sin(steps / 90)) * random.standard_normal(len(steps)) / 2
    return pd.Series(speeds, pd.date_range("2021", periods=len(steps), freq="6h", tz="UTC"))
