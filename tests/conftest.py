import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, suppress_health_check=HealthCheck)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of real measurements, which are not ours to ship."""
    folder = os.environ.get("STOCHWIND_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set STOCHWIND_DATA to a folder of real measurements")
    return Path(folder)
