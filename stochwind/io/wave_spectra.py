"""Wave spectra from a file with a column for each frequency."""

import re
import unicodedata
from os import PathLike

import pandas as pd

from stochwind.errors import InputError, listed
from stochwind.io.keywords import suggesting_keywords
from stochwind.io.measurements import Measurements, opened
from stochwind.io.row_times import ZoneLike

_FREQUENCY = re.compile(r"(?:f|freq|s)?[ _=(]*(\d?[.,]\d+|\d(?:[.,]\d+)?e[-+]?\d\d?)\)? ?[(\[]?(?:hz)?[)\]]?")
_FEWEST_BANDS = 5
_CODES = (999, 9999)


@suggesting_keywords
def read_wave_spectra(
    path: str | PathLike[str],
    timezone: ZoneLike | None = None,
    *,
    station: str | int | None = None,
    day_first: bool | None = None,
    member: str | None = None,
    time_column: str | None = None,
) -> pd.DataFrame:
    """Read wave spectra from NDBC's files, or from any table whose columns are headed by frequencies in Hz.

    Parameters
    ----------
    path : str or path
        A text table or a workbook, plain or compressed.
    timezone : str, float or tzinfo, optional
        The zone of the file's times, like "Europe/Dublin", "UTC+1" or 1 (hours). By default it is the one that the file
        states, or else UTC.
    station : str or int, optional
        The station to read, if the file holds several.
    day_first : bool, optional
        Whether 01/02/2020 is 1 February, where the file leaves that open.
    member : str, optional
        The file of an archive, or the sheet of a workbook, if there are several.
    time_column : str, optional
        The header of the column of times, if it is not recognised.

    Returns
    -------
    pandas.DataFrame
        Spectral densities in m²/Hz, by UTC time and frequency in Hz. Missing ones are NaN.
    """
    with opened(path, timezone, station=station, day_first=day_first, member=member, time_column=time_column) as file:
        if not frequency_columns(file):
            raise InputError("found no spectra: columns that are headed by their frequencies in Hz")
        spectra = spectra_in(file)
    file.announce()
    return spectra


def frequency_columns(file: Measurements) -> dict[int, float]:
    """Find the frequency of each column that is headed by one, unless they are too few for a spectrum."""
    matches = {
        column: _FREQUENCY.fullmatch(unicodedata.normalize("NFKC", name).lower())
        for column, name in enumerate(file.table.names)
    }
    found = {column: float(match[1].replace(",", ".")) for column, match in matches.items() if match}
    # A spreadsheet writes 1.0 Hz as 1.
    found |= {c: float(name) for c, name in enumerate(file.table.names) if name in ("0", "1", "2") and found}
    return found if len(found) >= _FEWEST_BANDS else {}


def spectra_in(file: Measurements) -> pd.DataFrame:
    """Read the densities of an open file that has columns of frequencies."""
    frequencies = frequency_columns(file)
    if len(set(frequencies.values())) < len(frequencies):
        raise InputError("several columns are headed by the same frequency. Were the headings rounded?")
    if others := [
        name for c, name in file.data_columns.items() if c not in frequencies and name not in ("", "Sep_Freq")
    ]:
        file.notes.append(f"columns that are not headed by a frequency were left out: {listed(others)}")
    raw = file.read(list(frequencies))
    spectra = file.without_repeats(raw.mask(raw.isin(_CODES) | (raw < 0)))
    spectra = spectra.rename(columns=frequencies).sort_index(axis=1).rename_axis(columns="frequency_hz")
    if (empty := spectra.isna().all()).all():
        raise InputError("all its spectra are missing")
    if empty.any():
        file.notes.append(f"{empty.sum()} bands have no values, first {empty.idxmax():g} Hz, and were left out")
    return spectra.loc[:, ~empty]
