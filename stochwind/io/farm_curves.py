"""A whole farm's power curve, as wake models like PyWake and FLORIS give it, and the wind rose that weights it.

Every source first becomes a long table, with a row for each value and these columns: `SPEED`, `DIRECTION`, `TURBINE`,
`POWER` and `FREQUENCY`, as far as the source has them.
"""

import io
import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from stochwind._core import checks
from stochwind._core.files import as_path
from stochwind._core.timeline import HOURS_A_YEAR
from stochwind._core.units import LARGEST_TURBINE_MW, SPEED_UNITS, find_speed_unit
from stochwind.errors import InputError, Note, argument, counted, listed, located
from stochwind.io.parsing.container import text_or_grids
from stochwind.io.parsing.names import is_speed_name, words
from stochwind.io.parsing.numbers import as_numbers, fault
from stochwind.io.parsing.power_units import POWER_UNITS, without_ratings
from stochwind.io.parsing.table import find_table, kind_of
from stochwind.io.parsing.thousands import Marks
from stochwind.io.power_curves import curve_unit, power_column

Source: TypeAlias = str | PathLike[str] | pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset | Mapping[float, float]

SPEED, DIRECTION, TURBINE, POWER, FREQUENCY = "speed", "direction", "turbine", "power", "frequency"
_SCALE, _SHAPE = "Weibull scale", "Weibull shape"
# The whole name of each column that is not the power, in lower-case words. The first that fits a table is taken.
_NAMES = {
    SPEED: (r"ws|(free |wind )*speeds?|v|u",),
    DIRECTION: (r"wd|(wind )?dir(ections?)?|sectors?( cent(re|er))?|(wind)?richtung",),
    TURBINE: (r"wt|wtg|turbines?( (id|no|index|name))?",),
    FREQUENCY: (r"p|prob(ability)?|freq(uency|uencies)?( (val|table))?", r"f|sector frequency|share|weight|hours"),
    _SCALE: (r"(weibull )?(a|c|scale)",),
    _SHAPE: (r"(weibull )?(k|shape)",),
}
_UNITS_IN_A_NAME = re.compile(r"[(\[].*|[ _](deg(rees)?|m[ _/]?s|percent|%)$", re.IGNORECASE)
_A_POWER = r"power|\b[km]?wh?\b"
_MOST_VALUES = 5_000_000
_FASTEST_M_S = 100  # a higher label is a direction
_FEWEST_SECTORS = 4  # fewer directions are no sectors of a circle, but the only ones that blow
_NARROWEST_DEG = 2  # closer directions on a part of the circle are the sectors' numbers, or radians
_TOTALS = (1, 100, 1000, HOURS_A_YEAR)  # what frequencies add up to: shares, per cent, per mille or hours
_CIRCLE_DEG = (np.arange(3600) + 0.5) / 10


class FarmCurve(NamedTuple):
    """The power of the farm's mean turbine, averaged over the directions."""

    speed_m_s: np.ndarray
    power_mw: np.ndarray


def read_farm_curve(
    curve: Source,
    count: int,
    wind_rose: Source | None,
    notes: list[str],
    column: str | None,
    unit: str | None,
    member: str | None,
    decimal: str | None,
) -> FarmCurve:
    """Read the power of `count` turbines, and give that of one. `notes` gets what had to be assumed."""
    table, label = _long_table(curve, POWER, notes, column, member, decimal)
    if SPEED not in table:
        raise InputError("found no wind speeds: name their column, index or dimension ws or wind_speed")
    keys = [key for key in (TURBINE, DIRECTION, SPEED) if key in table]
    if table.drop_duplicates([*keys, POWER]).duplicated(keys).any():
        raise InputError(
            f"it has several powers for one {' and '.join(keys)}",
            advice="Name a column of directions wd, and one of turbines wt, and keep one value of anything else",
        )
    if TURBINE in table and (turbines := table[TURBINE].nunique()) != count:
        raise InputError(f"it holds {turbines} turbines, but count is {count}")
    table[POWER] = table[POWER].clip(lower=0) / (1 if TURBINE in table else count)
    if not table[POWER].max() > 0:
        raise InputError("it holds no power")
    with located(f"for each of {counted(count, 'turbine')}"):
        scale = POWER_UNITS[curve_unit(unit, label, table[POWER].max(), notes)]
        if (rated_mw := scale * table[POWER].max()) > LARGEST_TURBINE_MW:
            raise InputError(f"it gives {rated_mw:.4g} MW", advice=f"Check {argument('count')} and {argument('unit')}")
    if DIRECTION not in table:
        if wind_rose is not None:
            raise InputError("a wind rose needs a curve by direction: name that column wd or wind_direction")
        power = table.groupby(SPEED)[POWER].mean()
    else:
        power = _over_directions(table, wind_rose, notes, decimal)
    power = power.dropna()
    return FarmCurve(power.index.to_numpy(float), scale * power.to_numpy())


def _over_directions(table: pd.DataFrame, wind_rose: Source | None, notes: list[str], decimal: str | None) -> pd.Series:
    """Average the power at each speed over the directions, by how often each of them blows at that speed."""
    power = _by_direction_and_speed(table, POWER)
    if FREQUENCY in table:
        power = _computed(power, _by_direction_and_speed(table, FREQUENCY).to_numpy())
    if wind_rose is not None:
        with located(f"wind rose {as_path(wind_rose).name}" if isinstance(wind_rose, str | PathLike) else "wind rose"):
            rose, _ = _long_table(wind_rose, FREQUENCY, notes, None, None, decimal)
            weights = _weights(rose, power)
            notes += _doubts_on(rose)
    elif FREQUENCY in table:
        weights = _weights(table, power)
    else:
        weights = np.ones(power.shape)
        if len(power) > 1:
            notes.append(Note("all directions were taken as equally frequent", f"give {argument('wind_rose')}"))
    if len(power) == 1:
        notes.append(f"its one direction, {power.index[0]:g}°, was taken for all")
    power = _computed(power, weights)
    weights = np.where(power.notna(), weights, 0)
    never = weights.sum(axis=0) == 0
    weights[:, never] = power.notna().to_numpy()[:, never]
    with np.errstate(invalid="ignore"):
        return pd.Series((power.fillna(0).to_numpy() * weights).sum(axis=0) / weights.sum(axis=0), power.columns)


def _computed(power: pd.DataFrame, frequency: np.ndarray) -> pd.DataFrame:
    """Empty the cells that FLORIS has not computed: all that never happen, if none of them holds any power."""
    never = frequency == 0
    return power if (power.to_numpy()[never] > 0).any() else power.mask(never)


def _by_direction_and_speed(table: pd.DataFrame, values: str) -> pd.DataFrame:
    """Give a row for each direction and a column for each speed. Repeats, such as 0° and 360°, are averaged."""
    directions, speeds = table[DIRECTION] % 360, table.get(SPEED, pd.Series(0.0, table.index))
    if directions.nunique() * speeds.nunique() > _MOST_VALUES:
        raise InputError("its speeds and directions lie on no grid. A time series must be put in bins first")
    return table[values].groupby([directions, speeds]).mean().unstack()


def _weights(rose: pd.DataFrame, power: pd.DataFrame) -> np.ndarray:
    """Give the frequency of each direction and speed of `power`, from a rose that may have other sectors."""
    if DIRECTION not in rose:
        raise InputError("found no directions: name their column or index wd or wind_direction, in degrees")
    if (rose[FREQUENCY] < 0).any() or not rose[FREQUENCY].sum() > 0:
        raise InputError("frequencies must be neither negative nor all zero")
    speeds = power.columns.to_numpy(float)
    frequency = _by_direction_and_speed(rose, FREQUENCY).fillna(0)
    directions = frequency.index.to_numpy(float)
    by_speed = frequency.to_numpy()[:, np.abs(frequency.columns.to_numpy(float)[:, None] - speeds).argmin(axis=0)]
    if _SCALE in rose and _SHAPE in rose and (frequency.nunique(axis=1) == 1).all():
        scale, shape = (
            _by_direction_and_speed(rose, name).mean(axis=1).to_numpy()[:, None] for name in (_SCALE, _SHAPE)
        )
        if not ((scale > 0) & (shape > 0) & (shape < 20)).all():
            raise InputError("each sector needs a Weibull scale above 0, and a shape from 0 to 20")
        relative = np.maximum(speeds, 0.1) / scale
        by_speed = by_speed * shape / scale * relative ** (shape - 1) * np.exp(-(relative**shape))
    return _shares(directions, power.index.to_numpy(float)) @ by_speed


def _shares(rose_deg: np.ndarray, curve_deg: np.ndarray) -> np.ndarray:
    """Give the share of each sector of a rose that each direction of the curve gets, by (direction, sector)."""
    gaps = np.diff(rose_deg, append=rose_deg[0] + 360)
    is_sectors = len(rose_deg) >= _FEWEST_SECTORS
    if is_sectors and len(curve_deg) > 1 and gaps.max() > 180 and gaps.min() < _NARROWEST_DEG:
        raise InputError("its directions must be in degrees, and go round the whole circle")
    sector, own = _nearest(rose_deg), _nearest(curve_deg)
    # Equal sectors that leave a part of the circle open keep their width: no wind comes from the open part.
    are_equal = np.allclose(gaps / gaps.min(), np.round(gaps / gaps.min()), atol=0.05)
    width_deg = 1.0 if not is_sectors else gaps.min() if are_equal else 360.0
    is_inside = np.abs((_CIRCLE_DEG - rose_deg[sector] + 180) % 360 - 180) <= width_deg / 2
    sector, own = sector[is_inside], own[is_inside]
    shares = np.zeros((len(curve_deg), len(rose_deg)))
    np.add.at(shares, (own, sector), 1 / np.bincount(sector)[sector])
    return shares


def _doubts_on(rose: pd.DataFrame) -> list[str]:
    """Tell of frequencies by direction that are no counts, and add up to no usual total. One may be mistyped."""
    frequency = _by_direction_and_speed(rose, FREQUENCY).to_numpy()
    if SPEED in rose or (frequency % 1 == 0).all() or np.isclose(frequency.sum(), _TOTALS, rtol=0.02).any():
        return []
    return [Note(f"the wind rose adds up to {frequency.sum():.4g}, and was scaled to the whole time", "check its rows")]


def _nearest(directions_deg: np.ndarray) -> np.ndarray:
    """Find which of some rising directions is nearest to each point of the circle."""
    around = np.r_[directions_deg[-1] - 360, directions_deg, directions_deg[0] + 360]
    return (np.searchsorted((around[1:] + around[:-1]) / 2, _CIRCLE_DEG) - 1) % len(directions_deg)


def _long_table(
    source: object, value: str, notes: list[str], column: str | None, member: str | None, decimal: str | None
) -> tuple[pd.DataFrame, str]:
    """Make the long table of a curve or a rose, whose `value` is `POWER` or `FREQUENCY`. Give that column's label."""
    if isinstance(source, str | PathLike):
        source = _read(as_path(source), notes, member, decimal)
    elif member is not None or (decimal is not None and value == POWER):
        raise InputError("member and decimal are for a file")
    frame = _flat(source, SPEED if value == POWER else DIRECTION)
    labels = [str(label) for label in frame]
    places = _roles(labels)
    if sum(kind_of(label) == "number" for label in labels) > 2:
        return _unfolded(frame, value), ""
    others = [place for place, label in enumerate(labels) if label and place not in places.values()]
    if value == POWER:
        if column is None and not others and FREQUENCY in places:  # P is then no probability
            others = [places.pop(FREQUENCY)]
        chosen = None if column is None else labels.index(checks.choice("column", str(column), labels))
        places[POWER] = power_column(labels, labels, others, notes) if chosen is None else chosen
    elif FREQUENCY not in places:
        if len(others) != 1:
            raise InputError(f"found no frequencies among {listed(labels, 25)}: name their column frequency")
        if re.search(_A_POWER, words(labels[others[0]])):
            raise InputError(f"it has powers, in {labels[others[0]]!r}, and no frequencies")
        places[FREQUENCY] = others[0]
    table = pd.DataFrame({role: _values(role, frame.iloc[:, place]) for role, place in places.items()})
    if value == FREQUENCY:
        _require_whole_rows(table)
    if SPEED in table:
        table[SPEED] *= SPEED_UNITS[find_speed_unit(labels[places[SPEED]]) or "m/s"]
    return table.dropna(subset=[key for key in (SPEED, DIRECTION) if key in table]), without_ratings(
        labels[places[value]]
    )


def _require_whole_rows(rose: pd.DataFrame) -> None:
    """Refuse a rose with a frequency but no direction, or a sector with no frequency. A last row may be the total."""
    if DIRECTION not in rose:
        return
    rose = rose.dropna(subset=[DIRECTION, FREQUENCY], how="all")
    lacks_direction = rose[DIRECTION].isna().to_numpy()
    if lacks_direction[:-1].any() or (
        lacks_direction.any() and not np.isclose(rose[FREQUENCY].iloc[-1], rose[FREQUENCY].iloc[:-1].sum(), rtol=0.02)
    ):
        raise InputError(f"row {lacks_direction.argmax() + 1} of its values has no direction in degrees")
    if len(empty := rose[FREQUENCY].groupby(rose[DIRECTION]).count().loc[lambda counts: counts == 0]):
        raise InputError(f"{empty.index[0]:g}° has no frequency", advice="Give 0 where no wind comes from")


def _values(role: str, cells: pd.Series) -> np.ndarray:
    if role == TURBINE:
        return cells.astype(str).to_numpy()
    if unreadable := cells.attrs.get("unreadable", {}).get(cells.name):
        raise InputError(unreadable + (". Directions are in degrees" if role == DIRECTION else ""))
    values = checks.floats(f"the {role}", cells)
    if np.isinf(values).any():
        raise InputError(f"the {role} must be finite")
    return values


def _roles(labels: list[str]) -> dict[str, int]:
    """Find the columns that are known by their whole names, and else a speed by a part of its name."""
    bare = [words(_UNITS_IN_A_NAME.sub("", label)) for label in labels]
    places = {}
    for role, patterns in _NAMES.items():
        found = (place for pattern in patterns for place, name in enumerate(bare) if re.fullmatch(pattern, name))
        if (place := next(found, None)) is not None:
            places[role] = place
    if FREQUENCY in places and re.search(r"\b[km]?w\b", words(labels[places[FREQUENCY]])):  # P (kW) is a power
        del places[FREQUENCY]
    speeds = [place for place, label in enumerate(labels) if is_speed_name(label) and place not in places.values()]
    return places if SPEED in places or len(speeds) != 1 else places | {SPEED: speeds[0]}


def _unfolded(wide: pd.DataFrame, value: str) -> pd.DataFrame:
    """Make a long table of one whose first column and header hold the speeds and the directions, either way round."""
    down = _values("first column", wide.iloc[:, 0])
    across = as_numbers(pd.Series([str(label) for label in wide.columns[1:]], dtype=object)).values.to_numpy()
    if not (np.diff(across) > 0).all() and np.ptp(across) < _FASTEST_M_S:  # a row of values was taken for the header
        raise InputError(f"it has a row of numbers that begins with text, before {across[0]:g}. Directions are degrees")
    if np.isnan(across).any() or (np.nanmax(down) > _FASTEST_M_S) == (across.max() > _FASTEST_M_S):
        raise InputError("a wide table needs speeds along one side, and directions of 0 to 360° along the other")
    rows, columns = (DIRECTION, SPEED) if np.nanmax(down) > _FASTEST_M_S else (SPEED, DIRECTION)
    cells = np.column_stack([_values(value, wide.iloc[:, place]) for place in range(1, wide.shape[1])])
    table = pd.DataFrame(
        {rows: np.repeat(down, len(across)), columns: np.tile(across, len(down)), value: cells.ravel()}
    )
    return table.dropna(subset=rows)


def _flat(source: object, key: str) -> pd.DataFrame:
    """Turn the labels of a pandas or xarray object into columns. An index with no name holds the `key`."""
    if isinstance(source, xr.Dataset):
        known = [name for name in ("Power", "P") if name in source]  # PyWake's result holds much else
        source = source[known] if known else source
    elif isinstance(source, xr.DataArray):
        source = source.to_dataset(name=source.name or "value")
    elif isinstance(source, Mapping):
        source = pd.Series(source, dtype=object)
    if isinstance(source, xr.Dataset):
        if not 0 < np.prod([*source.sizes.values()]) <= _MOST_VALUES or not source.sizes:
            raise InputError(f"it must hold 2 to {_MOST_VALUES:,} values")
        # PyWake's powers are in W, which it says in a description.
        units = {name: values.attrs.get("units") for name, values in source.items()}
        units |= {name: "W" for name, values in source.items() if "[W]" in str(values.attrs.get("Description"))}
        frame = source.reset_coords(drop=True).to_dataframe()
        source = frame.rename(columns={name: f"{name} ({unit})" for name, unit in units.items() if unit})
    if isinstance(source, pd.Series):
        source = source.to_frame("value" if source.name is None else str(source.name))
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"it must be a file's name, or a pandas or xarray object, not {type(source).__name__}")
    if source.empty or source.size > 10 * _MOST_VALUES:
        raise InputError(f"it must hold 2 to {_MOST_VALUES:,} rows")
    if any(source.index.names):
        return source.reset_index(allow_duplicates=True)
    is_unlabelled = source.attrs.get("is_file") or key in _roles([str(label) for label in source])
    return source if is_unlabelled or source.index.nlevels > 1 else source.rename_axis(key).reset_index()


def _read(path: Path, notes: list[str], member: str | None, decimal: str | None) -> pd.DataFrame | xr.Dataset:
    """Read a NetCDF file whole, or a table as numbers. Its `attrs` keep an error for each column that has text."""
    content = text_or_grids(path, member)
    if not isinstance(content, str):
        return _read_netcdf(content[0])
    table = find_table(content)
    if not table.has_header and not _is_wide(table.sample):
        raise InputError("found no header row, which must name the columns, like wd, ws and power")
    columns = [column for column in range(len(table.names)) if table.cells(column)]
    marks = Marks(table, columns, decimal, notes)
    cells = table.read(columns, [column for column in columns if marks.needs_text(column)], ())
    numbers = {column: as_numbers(cells[column], decimal=marks.decimal(cells[column])) for column in columns}
    frame = pd.DataFrame({column: found.values for column, found in numbers.items()}).dropna(how="all")
    labels = [table.label(column) for column in columns]
    if _is_wide(table.sample):  # its header of numbers was read as a row
        labels, frame = ["", *(f"{label:g}" for label in frame.iloc[0, 1:])], frame.iloc[1:]
    if (place := _roles(labels).get(TURBINE)) is not None:
        frame[columns[place]] = cells[columns[place]]
    errors = {
        label: str(fault(strange, "which is not a number"))
        for label, found in zip(labels, numbers.values(), strict=True)
        if len(strange := found.unreadable[found.unreadable.index.isin(frame.index)])
    }
    frame = frame.set_axis(labels, axis=1)
    frame.attrs = {"is_file": True, "unreadable": errors}
    return frame


def _is_wide(rows: list[list[str]]) -> bool:
    """Tell whether the first row is a header of numbers, whose corner is a name or empty."""
    return len(rows[0]) > 3 and not kind_of(rows[0][0]) and all(kind_of(row[0]) for row in rows[1:4])


def _read_netcdf(source: Path | bytes) -> xr.Dataset:
    try:
        with xr.open_dataset(io.BytesIO(source) if isinstance(source, bytes) else source, decode_times=False) as file:
            if "Power" not in file or file["Power"].size > _MOST_VALUES:
                raise InputError(f"a NetCDF file must be PyWake's, with up to {_MOST_VALUES:,} values of Power")
            return file[[name for name in ("Power", "P") if name in file]].load()
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"this NetCDF file cannot be read: {error}") from None
