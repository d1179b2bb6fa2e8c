"""The report on a grid study."""

from os import PathLike

import xarray as xr

from stochwind.reports.findings import find, parts_of
from stochwind.reports.page import write_page
from stochwind.study.summary import as_statistics

_ROWS = 10


def write_study_report(result: xr.Dataset, path: str | PathLike[str]) -> None:
    """Write the results of a study or a load flow as one HTML file that needs no network.

    Parameters
    ----------
    result : xarray.Dataset
        What `run_study` or `load_flow` returned, or `load_results` read back.
    path : str or path
        The file to write. One that exists is replaced.
    """
    result = as_statistics(result)
    found = find(result, _ROWS)
    sections = [section for part in parts_of(result, _ROWS) for section in part.sections()]
    title = result.attrs.get("title", "Grid study" if "seed" in result.attrs else "Load flow")
    write_page(path, title, found.scope, found.sentences, sections)
