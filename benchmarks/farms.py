"""The figures of docs/farms.md: wakes against PyWake, and the spread, the fit and downscaling against a metered farm.

    python benchmarks/farms.py FOLDER

docs/validation.md says what the folder holds and where that comes from.
"""

import sys
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize
from validation import section

import stochwind as sw

# About the winds of the two sites, over all directions.
CLIMATES = {"hornsrev1": sw.distributions.Weibull(2.4, 10.6), "lillgrund": sw.distributions.Weibull(2.4, 9.0)}
RATED_MW = 4 * 2.05  # of La Haute Borne


class Metered(NamedTuple):
    """La Haute Borne in 2014 and 2015."""

    farm: sw.WindFarm  # with a curve that is binned from one turbine, in ERA5's wind as it stands
    nacelles_m_s: pd.DataFrame
    meter_mw: pd.Series
    era5: pd.Series


def read_metered(data: Path) -> Metered:
    table = pd.read_csv(data / "farm" / "la_haute_borne_10min.csv.gz", index_col=0, parse_dates=True)
    era5 = sw.read_wind(data / "farm" / "la_haute_borne_era5_100m.csv.gz", "speed_m_s", height_m=100)["2014":"2015"]
    turbine = sw.Turbine.from_measurements(table.ms_R80711, table.kw_R80711 / 1e3, hub_height_m=80)
    farm = sw.WindFarm("La Haute Borne", 0, turbine, 4, sw.MeasuredWind(era5))
    return Metered(farm, table.filter(like="ms_"), table.filter(like="kw_").sum(axis=1, skipna=False) / 1e3, era5)


def peaks(shares: np.ndarray) -> dict[str, float]:
    """Give the hours a year above 90 % of the rating, and the energy above 80 % in hours at the rating."""
    return {"hours": 8760 * np.mean(shares > 0.9), "energy": 8760 * np.mean(np.maximum(shares - 0.8, 0))}


def wakes(data: Path) -> pd.DataFrame:
    """Set three farms of equal energy beside each table by direction. Its best direction stands for no wakes."""
    tables, rows = pd.read_csv(data / "farm" / "pywake_farm_tables.csv.gz"), {}
    for name in tables.columns[2:]:
        table, law = tables.pivot(index="speed_m_s", columns="direction_deg", values=name), CLIMATES[name[:9]]
        speeds, rated_mw = law.ppf((np.arange(20_000) + 0.5) / 20_000), table.max(axis=None)
        truth = np.array([np.interp(speeds, table.index, table[each], left=0) * (speeds <= 25) for each in table])
        free = sw.Turbine.from_curve(table.index, table.max(axis=1), 70, cut_out_m_s=25)
        farm = sw.WindFarm(name, 0, free, 1, sw.SDEWind(law, 0.05, height_m=70))
        lost = 1 - truth.mean() / farm.power_mw(speeds).mean()
        farms = {
            "losses": replace(farm, losses=lost),
            "wake_loss": replace(farm, wake_loss=lost),
            "farm curve": replace(farm, turbine=sw.Turbine.from_farm_curve(tables, 1, 70, column=name)),
        }
        rows[name, "PyWake"] = peaks(truth / rated_mw) | {"lost": lost}
        rows |= {(name, kind): peaks(each.power_mw(speeds) / rated_mw) for kind, each in farms.items()}
    return pd.DataFrame(rows).T


def spreads(metered: Metered) -> pd.Series:
    """Give the spread of the four nacelles' speeds about their mean, where the power curve bends."""
    speeds, found = metered.nacelles_m_s.dropna(), {}
    for step in ("10min", "1h"):
        means = speeds.mean(axis=1).groupby(speeds.index.floor(step)).transform("mean")
        found[step] = np.sqrt(((speeds.div(means, axis=0) - 1)[means.between(8, 14)] ** 2).mean(axis=None))
    return pd.Series(found)


def hours_above(p_mw: pd.Series | np.ndarray) -> dict[str, float]:
    p_mw = np.ravel(p_mw)[np.isfinite(np.ravel(p_mw))]
    return {"mean MW": p_mw.mean()} | {
        f"{level} %": 8760 * np.mean(p_mw > level / 100 * RATED_MW) for level in (70, 80, 90)
    }


def in_a_study(farm: sw.WindFarm, times: pd.DatetimeIndex) -> np.ndarray:
    """Give the output at those hours with outages drawn as a study draws them, for twenty seeds."""
    span = {"start": times[0], "steps": (times[-1] - times[0]) // pd.Timedelta("1h") + 1}
    paths = [sw.WindDataSource([farm], **span, seed=seed).df[farm.name].to_numpy() for seed in range(20)]
    return np.array(paths)[:, (times - times[0]) // pd.Timedelta("1h")]


def calibration(metered: Metered) -> pd.DataFrame:
    farm, hourly_mw = metered.farm, metered.meter_mw.resample("h").mean().dropna()
    rows = {"meter, ten minutes": hours_above(metered.meter_mw)}
    rows["meter"] = hours_above(hourly_mw)
    rows["before the fit"] = hours_above(in_a_study(farm, hourly_mw.index))
    for seen, judged in ((slice(None), slice(None)), ("2015", "2014"), ("2014", "2015")):
        fitted = sw.fit_farm(farm, metered.era5, metered.meter_mw.loc[seen])
        values = {key: getattr(fitted, key) for key in ("speed_factor", "speed_spread", "availability")}
        label = f"{judged} by {seen}" if isinstance(seen, str) else "fitted"
        rows[f"meter {judged}" if isinstance(seen, str) else "meter"] = hours_above(hourly_mw.loc[judged])
        rows[label] = hours_above(in_a_study(fitted, hourly_mw.loc[judged].index)) | values
    return pd.DataFrame(rows).T


def knee(metered: Metered) -> pd.DataFrame:
    """Set farms in the nacelles' hourly mean wind beside the meter, each with the speed factor for its energy."""
    hourly = pd.DataFrame({"speed": metered.nacelles_m_s.mean(axis=1), "meter": metered.meter_mw})
    hourly = hourly.resample("h").mean().dropna()
    betz = sw.WindFarm("Betz", 0, sw.Turbine.betz(82, 2.05, hub_height_m=80), 4, sw.MeasuredWind(hourly.speed, 80))
    measured = replace(betz, turbine=metered.farm.turbine)
    farms = {"Betz": betz, "measured curve": measured}
    farms |= {
        f"{name}, spread {spread}": replace(farm, speed_spread=spread)
        for name, farm in farms.items()
        for spread in (0.09, 0.15)
    }
    rows = {"meter": hours_above(hourly.meter)}
    for name, farm in farms.items():
        factor = optimize.brentq(
            lambda k, farm=farm: farm.power_mw(k * hourly.speed).mean() - hourly.meter.mean(), 0.5, 1.5
        )
        rows[name] = hours_above(farm.power_mw(factor * hourly.speed))
    return pd.DataFrame(rows).T


def ramps(metered: Metered) -> pd.DataFrame:
    """Give the mean change in a step, in % of the rating."""
    steps = {"10min": 52_560, "1h": 8760}
    rows = {"meter": {step: metered.meter_mw.resample(step).mean().diff().abs().mean() for step in steps}}
    for downscale in (False, True):
        farm = replace(metered.farm, wind=sw.fit_wind(metered.era5, downscale=downscale))
        paths = {step: farm.wind.simulate(steps=count, step=step, paths=64, seed=1) for step, count in steps.items()}
        for kind, each in {"not fitted": farm, "fitted": sw.fit_farm(farm, metered.era5, metered.meter_mw)}.items():
            changes = {step: np.abs(np.diff(each.power_mw(speeds))).mean() for step, speeds in paths.items()}
            rows[f"downscale={downscale}, {kind}"] = changes
    return 100 * pd.DataFrame(rows).T / RATED_MW


def mast_ramps(data: Path) -> pd.DataFrame:
    """Give the mean change of the speed in a step, over the mean speed, at a mast and from MERRA-2 near it."""
    mast = sw.read_wind(data / "mast" / "mast_10min.csv.gz", "Spd80mN")
    merra = sw.read_wind(data / "mast" / "merra2_2000_2017.csv.gz", "WS50m_m/s")[mast.index[0] :]
    steps = ("10min", "1h")
    rows = {"mast": {step: mast.resample(step).mean().diff().abs().mean() / mast.mean() for step in steps}}
    for downscale in (False, True):
        wind = sw.fit_wind(merra, downscale=downscale)
        paths = {step: wind.simulate(steps=52_560, step=step, paths=16, seed=1) for step in steps}
        rows[f"downscale={downscale}"] = {
            step: np.abs(np.diff(made)).mean() / float(made.mean()) for step, made in paths.items()
        }
    return pd.DataFrame(rows).T


def main(data: Path) -> None:
    metered = read_metered(data)
    section("Wakes: hours above 90 %, and energy above 80 % in hours at the rating", wakes(data))
    section("The spread at La Haute Borne", spreads(metered))
    section("The knee of the power curve: hours a year above", knee(metered))
    section("The fit to its meter: hours a year above", calibration(metered))
    section("Its ramps", ramps(metered))
    section("A mast's ramps", mast_ramps(data))


if __name__ == "__main__":
    warnings.simplefilter("ignore", sw.Notice)
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
