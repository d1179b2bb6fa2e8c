"""The figures of docs/hubs.md: shear and smoothing against a mast, a reanalysis and Ireland's wind fleet.

    python benchmarks/hubs.py FOLDER

docs/validation.md says what the folder holds and where that comes from.
"""

import sys
import warnings
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, signal
from validation import section

import stochwind as sw
from stochwind.plants.shear import models as shear
from stochwind.plants.shear import stability
from stochwind.weather.wind.sites.correlate import distances_km

IRELAND_KM2 = 70_000
COMPACT_KM2 = 15  # about 120 MW, which is a 23rd of the fleet
MAST_PLACE = (54, -7)  # its owner does not publish it, so this is a guess that fits its daily cycle of temperature


def power(speeds: pd.Series, height_m: float, hub_height_m: float = 80, **options: object) -> pd.Series:
    """Convert measured speeds with one turbine. The wind model only tells the farm their height."""
    wind = sw.SDEWind(sw.distributions.Weibull(2, 8), 0.05, height_m=height_m)
    turbine = sw.Turbine.betz(82, 2.3, hub_height_m=hub_height_m)
    return sw.WindFarm("farm", 0, turbine, 1, wind, **options).power_mw(speeds)


def daily_cycle(p_mw: pd.Series) -> pd.Series:
    means = p_mw.groupby(p_mw.index.hour).mean()
    return means / means.mean()


def scores(made: dict[str, pd.Series], real: pd.Series) -> pd.DataFrame:
    """Score hourly power. Ramps are the standard deviation of its changes, as a share of its mean."""
    rows = {}
    for name, p_mw in ({"real": real} | made).items():
        cycle, hourly = daily_cycle(p_mw), p_mw.resample("h").mean()
        rows[name] = {"swing": np.ptp(cycle), "cycle error": (cycle - daily_cycle(real)).std()}
        rows[name] |= {"ramps": hourly.diff().std() / hourly.mean(), "energy": p_mw.mean()}
    table = pd.DataFrame(rows).T
    return table.assign(**{name: table[name] / table[name]["real"] for name in ("ramps", "energy")})


def mast_scores(mast: pd.DataFrame) -> pd.DataFrame:
    options = {
        "1/7": None,
        "fitted to 40 and 80 m": sw.fit_shear(mast[["Spd40mN", "Spd80mN"]]),
        "fitted to 40 and 60 m": sw.fit_shear(mast[["Spd40mN", "Spd60mN"]]),
        "stability": sw.StabilityShear(*MAST_PLACE),
    }
    return scores({name: power(mast.Spd40mN, 40, shear=own) for name, own in options.items()}, power(mast.Spd80mN, 80))


def layer_constants(low: pd.Series, high: pd.Series, heights_m: tuple[int, int], place: tuple[float, float]) -> object:
    """Give the error of the daily cycle for other values of the two constants that temper the published profile."""
    shipped, errors = (stability.LAYER_SHARE, stability.LAYER_DELAY_H), {}
    real = daily_cycle(power(high, heights_m[1], heights_m[1]))
    for share, delay_h in [(share, delay_h) for share in (1, 0.5, 0.35, 0.25, 0.15) for delay_h in (0, 1, 2)]:
        stability.LAYER_SHARE, stability.LAYER_DELAY_H = share, delay_h
        shear._stability_factors.cache_clear()
        errors[share, delay_h] = (daily_cycle(power(low, *heights_m, shear=sw.StabilityShear(*place))) - real).std()
    stability.LAYER_SHARE, stability.LAYER_DELAY_H = shipped
    shear._stability_factors.cache_clear()
    return pd.Series(errors).rename_axis(["share", "delay_h"]).unstack()


def crossing_m_s(stations: pd.DataFrame, places: pd.DataFrame) -> pd.Series:
    """Find the crossing speed whose lag best matches the mean over a square, from near stations' coherence."""
    p_mw = power(stations.interpolate(limit_direction="both"), 10)
    weather = (p_mw - p_mw.groupby([p_mw.index.month, p_mw.index.hour]).transform("mean")).to_numpy().T
    per_h, spectra = signal.welch(weather, nperseg=96)
    distances, decays_h_km = distances_km(places.to_numpy()), []
    for pair in combinations(range(len(weather)), 2):
        if distances[pair] < 50:
            shared = signal.csd(*weather[list(pair)], nperseg=96)[1].real / np.sqrt(spectra[list(pair)].prod(axis=0))
            fit = optimize.curve_fit(
                lambda x, decay: np.exp(-decay * x), distances[pair] * per_h[1:], shared[1:], [0.3]
            )
            decays_h_km.append(fit[0][0])
    apart = np.hypot(*np.diff(np.random.default_rng(1).random((2, 2, 20_000)), axis=0)[0])  # in a square of 1 km
    cycles = np.geomspace(0.1, 100, 50)

    def speed(decay_h_km: float) -> float:
        gain = np.exp(-decay_h_km * np.outer(cycles, apart)).mean(axis=1)
        lag_h = optimize.curve_fit(lambda f, lag: 1 / (1 + (2 * np.pi * f * lag) ** 2), cycles, gain, [0.03])[0][0]
        return 1 / (3.6 * lag_h)

    return pd.Series(map(speed, decays_h_km)).describe()


def fleet_scores(stations: pd.DataFrame, places: pd.DataFrame, path: Path) -> pd.DataFrame:
    table = pd.read_csv(path)
    times = pd.to_datetime(table.DateTime, dayfirst=True) - pd.to_timedelta(table["GMT Offset"], unit="h")
    real = table["IE Wind Availability"].set_axis(times).resample("h").mean()

    def fleet(stable: bool, area_km2: float) -> pd.Series:
        shears = {name: sw.StabilityShear(*places.loc[name]) if stable else None for name in stations}
        farms = {name: power(stations[name], 10, shear=shears[name], area_km2=area_km2) for name in stations}
        return pd.DataFrame(farms).mean(axis=1)

    areas = (0, COMPACT_KM2, IRELAND_KM2 / len(places))
    made = {
        f"{'stability' if on else '1/7'}, {area:.0f} km²": fleet(on, area) for on in (False, True) for area in areas
    }
    return scores(made, real).drop(columns="energy")


def main(data: Path) -> None:
    mast = sw.read_winds(data / "mast" / "mast_10min.csv.gz", ["Spd40mN", "Spd60mN", "Spd80mN"])
    section("The mast, from 40 to 80 m", mast_scores(mast))
    section(
        "Its cycle's error, by the layer's constants", layer_constants(mast.Spd40mN, mast.Spd80mN, (40, 80), MAST_PLACE)
    )

    low, high = (speeds for _, speeds in sw.read_winds(data / "formats" / "open_meteo_2023.csv").items())
    place = (44.04, -95.2)
    made = {"1/7": power(low, 10, 100), "stability": power(low, 10, 100, shear=sw.StabilityShear(*place))}
    section("Reanalysis in Minnesota, from 10 to 100 m", scores(made, power(high, 100, 100)))
    section("Its cycle's error, by the layer's constants", layer_constants(low, high, (10, 100), place))

    stations = sw.read_winds(data / "ireland" / "stations_2017_knots.csv.gz", unit="knots")
    places = pd.read_csv(data / "ireland" / "stations.csv", index_col="station")
    places = places.loc[stations.columns, ["latitude", "longitude"]]
    section("Crossing speed in m/s, by pairs of stations within 50 km", crossing_m_s(stations, places))
    section("Ireland's fleet in 2017", fleet_scores(stations, places, data / "ireland" / "eirgrid_2017.csv.gz"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", sw.Notice)
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
