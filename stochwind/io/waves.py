"""Sea states from measurement files."""

import itertools
import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stochwind._core import checks
from stochwind._core.records import step_of
from stochwind._core.units import SPEED_UNITS, find_speed_unit
from stochwind.errors import InputError, Note, argument, listed, notify, placed
from stochwind.io.keywords import suggesting_keywords
from stochwind.io.measurements import Measurements, opened
from stochwind.io.parsing.names import height_in
from stochwind.io.parsing.wave_names import HEIGHT_UNITS, height_rank, height_unit_in, period_in
from stochwind.io.publishers.known import NETCDF
from stochwind.io.row_times import ZoneLike
from stochwind.io.speeds import FASTEST_M_S, Speed, named_speed, wind_speeds
from stochwind.io.wave_spectra import frequency_columns, spectra_in
from stochwind.waves.flux import BREAKING_STEEPNESS, steepness
from stochwind.waves.periods import PERIODS, conversion, factor_for, period_kind
from stochwind.waves.spectra import sea_states

HIGHEST_M, LONGEST_S = 25.0, 40.0
_SHORTEST_S = 0.2  # even a wave tank's are longer
WIND = "wind_speed_m_s"
_CODES = (99, 99.9, 99.99, 999, 999.9, 9999, -9, -9.9, -99, -99.9, -999, -999.9, -9999)


@suggesting_keywords
def read_waves(
    path: str | PathLike[str] | Sequence[str | PathLike[str]],
    *,
    hs_column: str | None = None,
    period_column: str | None = None,
    period: str | None = None,
    te_factor: float | None = None,
    unit: str | None = None,
    wind_column: str | None = None,
    height_m: float | None = None,
    timezone: ZoneLike | None = None,
    station: str | int | None = None,
    day_first: bool | None = None,
    member: str | None = None,
    time_column: str | None = None,
    stamps: str | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
) -> pd.DataFrame:
    """Read sea states from a table of heights and periods, or of spectra.

    Parameters
    ----------
    path : str or path, or a list of them
        A text table, a workbook, NetCDF or Parquet, plain or compressed. Several, such as years, are joined.
    hs_column : str, optional
        The header of the column of significant wave heights, if it is not recognised.
    period_column : str, optional
        The header of the column of periods, if it is not recognised.
    period : {"te", "tp", "tm01", "tz"}, optional
        The period that gives the energy period Te, and that `period_column` holds: energy, peak, mean or zero-crossing.
        By default it is the first of these that the file has.
    te_factor : float, optional
        Te over that period, by default 0.9 for "tp", 1.08 for "tm01" and 1.16 for "tz".
    unit : {"m", "cm", "mm", "ft"}, optional
        The unit of the file's heights. By default it is the one that the file states, or else m.
    wind_column : str, optional
        The header of the column of wind speeds, if it is not recognised.
    height_m : float, optional
        The height of the anemometer in m, by default the one in the header of the wind speeds.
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
    stamps : {"start", "end"}, optional
        What the file's times mark. Those that end their intervals are moved to the start. By default that is done if
        the file says so.
    latitude, longitude : float, optional
        The place to read from a grid, in degrees north and east. The nearest point is taken.

    Returns
    -------
    pandas.DataFrame
        By UTC time, the columns `hs_m` and `te_s`, then those of `tp_s`, `tm01_s`, `tz_s` and `wind_speed_m_s` that the
        file gives. Missing and impossible values are NaN. `attrs` tells what was found: layout, period, te_factor,
        te_source, timezone, stamps, height_m, step and notes, and a grid point's latitude and longitude. Each note is
        also issued as a `Notice`.

    Examples
    --------
    >>> import stochwind as sw
    >>> import pathlib, tempfile
    >>> folder = tempfile.TemporaryDirectory()
    >>> path = pathlib.Path(folder.name, "buoy.csv")
    >>> _ = path.write_text("time,Hs (cm),Te (s)\\n2020-01-01 00:00,150,8\\n2020-01-01 01:00,200,9\\n")
    >>> sw.read_waves(path, timezone="UTC").hs_m.tolist()
    [1.5, 2.0]
    >>> folder.cleanup()
    """
    paths: list[Any] = list(path) if isinstance(path, list | tuple) else [path]
    if not paths or not all(isinstance(each, str | PathLike) for each in paths):
        raise InputError(f"give the path of a file, or a list of them, not {path!r}")
    period = None if period is None else period_kind(period)
    options = {"station": station, "day_first": day_first, "member": member, "time_column": time_column}
    frames = []
    for each in paths:
        with opened(each, timezone, **options, stamps=stamps, latitude=latitude, longitude=longitude) as file:
            if hs_column is None and frequency_columns(file) and not _has_own_heights(file):
                if (period_column, te_factor, unit, wind_column) != (None,) * 4 or period not in (None, "te"):
                    raise InputError("it holds spectra, which give Hs and Te: leave out the columns, period and unit")
                sea, kind = sea_states(spectra_in(file)), "te"
                sea.attrs["te_source"] = "Te from the moments of the spectra"
            else:
                sea, kind = _tabulated(file, hs_column, period_column, period, unit, wind_column)
            frames.append(_finished(file, sea, kind, factor_for(kind, te_factor)))
    sea = _joined(frames)
    if height_m is not None:
        sea.attrs["height_m"] = checks.positive("height_m", height_m)
    for note in sea.attrs["notes"]:
        notify(placed(listed((Path(each).name for each in paths), 3), note))
    return sea


def _tabulated(
    file: Measurements,
    hs_column: str | None,
    period_column: str | None,
    period: str | None,
    unit: str | None,
    wind_column: str | None,
) -> tuple[pd.DataFrame, str]:
    """Read the columns in our names and units, and choose the kind of period that is to give Te."""
    table = file.table
    hs = _height_column(file.candidates) if hs_column is None else table.column(hs_column)
    chosen = None if period_column is None else table.column(period_column)
    free = {c: name for c, name in file.data_columns.items() if c != hs and (c == chosen or _may_be_period(file, c))}
    periods = _period_columns(free, chosen, period)
    wind = _wind(file) if wind_column is None else named_speed(file, wind_column)
    wanted = {"hs_m": hs} | {f"{kind}_s": column for kind, column in periods.items()}
    raw = file.read(list({*wanted.values(), *(wind.columns if wind else ())}))
    sea = pd.DataFrame({name: raw[column] for name, column in wanted.items()})
    if wind is not None:
        parts = [raw[column].mask(raw[column].isin(_CODES)) for column in wind.columns]
        sea[WIND] = parts[0] if len(parts) == 1 else np.hypot(*parts)
    scale = HEIGHT_UNITS[_height_unit(file, hs) if unit is None else checks.choice("unit", unit, HEIGHT_UNITS)]
    coded = sea.isin(_CODES)
    coded["hs_m"] &= ~(sea.hs_m * scale).between(0, HIGHEST_M)  # 99 cm is a height
    sea = sea.mask(coded)
    sea["hs_m"] *= scale
    if wind is not None:
        if (speed_unit := file.stated_unit(wind.columns[0], find_speed_unit) or file.layout.unit) is None:
            file.notes.append("the wind speeds name no unit and were taken as m/s")
        sea[WIND] *= SPEED_UNITS[speed_unit or "m/s"]
        sea.attrs["height_m"] = height_in(wind.name)
    for kind, column in list(periods.items()):
        if column != chosen and len(periods) > 1 and sea[f"{kind}_s"][sea.hs_m > 0].quantile(0.9) < _SHORTEST_S:
            file.notes.append(f"{table.names[column]!r} is far too small for a wave period, and was left out")
            del periods[kind], sea[f"{kind}_s"]
    # A buoy may report one period and never the other.
    return sea, next((kind for kind in periods if sea[f"{kind}_s"].count()), next(iter(periods)))


def _height_column(free: dict[int, str]) -> int:
    ranks = {column: rank for column, name in free.items() if (rank := height_rank(name)) is not None}
    best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    if not best:
        raise InputError(
            f"found no significant wave height among {listed(filter(None, free.values()), 25)}",
            advice=f"Name it with {argument('hs_column')}. For a site with wind alone, estimate "
            "the wind sea from its fetch",
        )
    if len(best) > 1:
        names = listed(repr(free[column]) for column in best)
        raise InputError(f"several columns could be the wave height: choose with {argument('hs_column')} from {names}")
    return best[0]


def _period_columns(free: dict[int, str], chosen: int | None, period: str | None) -> dict[str, int]:
    """Find a column for each kind of period that the file has, starting with the one to prefer."""
    kinds = {column: period_in(name) for column, name in free.items()}
    of_kind = {kind: [column for column in kinds if kinds[column] == kind] for kind in (*PERIODS, "")}
    if chosen is None:
        fitting = of_kind[period] or of_kind[""] if period else next(filter(None, of_kind.values()), [])
        if not fitting:
            what = PERIODS[period].title if period else "wave period"
            names = listed(filter(None, free.values()), 25) or "its other columns"
            raise InputError(f"found no {what} among {names}", advice=f"Name it with {argument('period_column')}")
        if len(fitting) > 1:
            names = listed(repr(free[column]) for column in fitting)
            raise InputError(
                f"several columns could be the period: choose with {argument('period_column')} from {names}"
            )
        fixed, chosen = period is not None, fitting[0]
    elif chosen not in free:
        raise InputError(f"{argument('period_column')} names the column of the heights or of the times")
    else:
        fixed = True
    if not (kind := period or kinds[chosen]):
        raise InputError(
            f"{free[chosen]!r} does not say which period it is, and they differ by up to a third",
            advice=f"Give {argument('period')} as te (energy), tp (peak), tm01 (mean) or tz (zero-crossing)",
        )
    others = {other: own[0] for other, own in of_kind.items() if other and len(own) == 1 and own != [chosen]}
    # A Te column that the user has passed over must not come back under its own name.
    return {kind: chosen} | {other: c for other, c in others.items() if other != kind and not (fixed and other == "te")}


def _has_own_heights(file: Measurements) -> bool:
    """Tell whether a NetCDF file has the publisher's heights, which are flagged, beside its spectra."""
    return file.layout is NETCDF and any(height_rank(name) is not None for name in file.candidates.values())


def _may_be_period(file: Measurements, column: int) -> bool:
    """Rule out a column by its unit, like ERA5's rain `tp`, which is in m."""
    unit = file.table.units[column] or "".join(re.findall(r"[(\[](.*)[)\]]", file.table.names[column])[-1:])
    is_other = unit.strip("()[] ").lower() in (*HEIGHT_UNITS, "meters", "metres", "kg m-2", "kg m**-2", "k", "pa")
    return not is_other and not file.table.is_foreign(column)


def _wind(file: Measurements) -> Speed | None:
    """Find the only wind, or of a model's components at several heights, those at 10 m."""
    if (column := file.table.find(*file.layout.speed)) is not None:
        return named_speed(file, file.table.names[column])
    others = re.compile(r"wave|sea|current|period|^v_?\d*$", re.IGNORECASE)  # v10 alone is half a wind
    winds = [wind for wind in wind_speeds(file) if not others.search(wind.name)]
    if all(len(wind.columns) == 2 for wind in winds):
        winds = [wind for wind in winds if wind.height_m == 10] or [wind for wind in winds if wind.name != "u and v"]
    if len(winds) > 1:
        file.notes.append(
            Note("several columns could be the wind speed, so none was read", f"choose with {argument('wind_column')}")
        )
    return winds[0] if len(winds) == 1 else None


def _height_unit(file: Measurements, column: int) -> str:
    unit = file.stated_unit(column, height_unit_in) or file.layout.wave_unit
    if unit is None:
        file.notes.append(
            Note("the wave heights name no unit and were taken as metres", f"give {argument('unit')} if they are not")
        )
    return unit or "m"


def _finished(file: Measurements, sea: pd.DataFrame, period: str, factor: float) -> pd.DataFrame:
    """Add Te, and blank the values that cannot be."""
    found = file.found | {"period": period, "te_factor": factor, "te_source": "Te as in the file"}
    found |= {"height_m": None} | sea.attrs
    if period != "te":
        sea["te_s"], found["te_source"] = factor * sea[f"{period}_s"], conversion(period, factor)
        file.notes.append(
            Note(
                f"the energy period was estimated as {found['te_source']}",
                f"give {argument('te_factor')} for another factor",
                topic="te_source",
            )
        )
    highest = pd.Series({name: {"hs_m": HIGHEST_M, WIND: FASTEST_M_S}.get(name, LONGEST_S) for name in sea})
    wrong = (sea < 0) | (sea > highest)
    for name in sea.columns.difference(["hs_m", WIND]):
        wrong[name] |= (sea[name] == 0) & (sea.hs_m != 0)
    given = sea.hs_m.notna() & sea.te_s.notna()
    if not given.any():
        raise InputError("no row has both a wave height and a period")
    impossible = given & (wrong.hs_m | wrong.te_s)
    breaking = steepness(sea.hs_m.mask(wrong.hs_m), sea.te_s.mask(wrong.te_s)) > BREAKING_STEEPNESS
    if (impossible | breaking).sum() > given.sum() / 2:
        raise InputError(
            f"most of its sea states cannot be: the median has Hs {sea.hs_m.median():.3g} m and Te "
            f"{sea.te_s.median():.3g} s",
            advice=f"Check what the columns hold, and give {argument('unit')} if the heights are not in metres",
        )
    if impossible.any():
        file.notes.append(
            f"{impossible.sum():,} sea states were not within {HIGHEST_M:g} m and {LONGEST_S:g} s, and are missing"
        )
    order = [name for name in ("hs_m", *(f"{kind}_s" for kind in PERIODS), WIND) if name in sea]
    sea = file.without_repeats(sea.mask(wrong)[order]).dropna(axis=1, how="all")
    sea.attrs = found | {"notes": file.notes}
    return sea


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Join the records of several files. Where they overlap, the earlier in the list counts."""
    found = dict(frames[0].attrs)
    notes = list(dict.fromkeys(note for frame in frames for note in frame.attrs["notes"]))
    sea = frames[0]
    if len(frames) > 1:
        for key in ("layout", "te_source", "timezone"):
            found[key] = " and ".join(dict.fromkeys(frame.attrs[key] for frame in frames))
        sea = pd.concat(frames).sort_index(kind="stable")
        if (repeats := int(sea.dropna(subset=["hs_m", "te_s"]).index.duplicated().sum())) > len(frames):
            notes.append(f"{repeats:,} times are in more than one file; the first file's values were kept")
        elif _overlap(frames) > pd.Timedelta(days=1):
            notes.append("the files overlap in time, and were merged as if they were of one site")
        sea = sea.groupby(level=0).first()
    sea.attrs = found | {"step": step_of(sea.index[sea.hs_m.notna() & sea.te_s.notna()]), "notes": notes}
    return sea


def _overlap(frames: list[pd.DataFrame]) -> pd.Timedelta:
    """Find the longest time that two of the records both span."""
    spans = [(frame.index[0], frame.index[-1]) for frame in frames]
    return max(min(a[1], b[1]) - max(a[0], b[0]) for a, b in itertools.combinations(spans, 2))
