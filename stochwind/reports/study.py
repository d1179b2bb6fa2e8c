"""The report on a grid study."""

from os import PathLike

import xarray as xr

from stochwind.reports.findings import find, parts_of
from stochwind.reports.page import write_page
from stochwind.study.summary import require_study

_ROWS = 10


def write_study_report(result: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write the results of `run_study` as one HTML file that needs no network.

    Parameters
    ----------
    result : xarray.Dataset
        What `run_study` returned, or `load_results` read back.
    path : str or path
        The file to write. One that exists is replaced.
    """
    require_study(result)
    found = find(result, _ROWS)
    sections = [section for part in parts_of(result, _ROWS) for section in part.sections()]
    write_page(path, result.attrs.get("title", "Grid study"), found.scope, found.sentences, sections)
