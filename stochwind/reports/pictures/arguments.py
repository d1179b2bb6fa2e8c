"""The checks that pictures make of what they are given."""

import xarray as xr

from stochwind.errors import InputError
from stochwind.study.summary import as_statistics


def statistics_with(result: object, name: str = "outside_probability", what: str = "") -> xr.Dataset:
    """Give the statistics of a study or a load flow, which must have the variable that a picture draws."""
    if name not in (statistics := as_statistics(result)):
        raise InputError(f"this result has no {what} to draw")
    return statistics
