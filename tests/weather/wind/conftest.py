import warnings

import pytest
from reference import synthetic_record

import stochwind as sw


@pytest.fixture(scope="session")
def model():
    """The default model, fitted to three synthetic years."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*a record of", sw.Notice)
        return sw.fit_wind(synthetic_record(), height_m=10)
