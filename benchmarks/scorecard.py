"""Score a wind generator on years that it has not seen: is it like the real wind, and are its error bars honest?

    python benchmarks/scorecard.py FOLDER [--parts likeness honesty long_term climates] [--models multiscale sde ...]

These are the scores of docs/models.md. docs/validation.md says what the folder holds.

Likeness: fit the first half of a record and generate the second. The three errors are those of the mean over paths
against the unseen half, over the error that the seen half makes. The ratios are synthetic over the seen half.
Honesty: fit 2, 5 or 8 years and generate others. `*_z` is the root mean square of (real - mean) / deviation of the
paths, so 1 is right and more is overconfident. `*_covered` is the share of real years within the paths' 10-90 % band.
Real windows overlap and share their weather, so these scores are themselves rough.
Long term: the error of a mean from a single year, alone and corrected by another airport.
Climates: five records from elsewhere, each beside paths that are fitted to all of it.
"""

import argparse
import itertools
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import stochwind as sw
from stochwind._core.records import on_grid
from stochwind.weather.wind.multiscale.reference import relate

KNOT = 1852 / 3600
PATHS = 32
ERRORS = ("quantiles", "autocorrelation", "month_hour_means")
PARTS = ("likeness", "honesty", "long_term", "climates")
# The file, its years without a shift of level, a factor that gives a usual wind at the hubs, and its resolution.
CLIMATES = {
    "San Francisco": ("ndbc_46026", "1997", "2016", 1.4, 0.1),
    "Gulf of Mexico": ("ndbc_42040", "1996", "2011", 1.4, 0.1),
    "Texas": ("sweetwater_tx", "2007", "2012", 1.0, 0.01),
    "Rajasthan": ("rajasthan_nsrdb", "2000", "2013", 2.2, 0.01),
    "Beijing": ("beijing_gucheng", "2014", "2015", 4.0, 0.1),
}

# (training record, times to generate) -> speeds in m/s, one row a path
Generator = Callable[[pd.Series, pd.DatetimeIndex], np.ndarray]


class Record(NamedTuple):
    speed: pd.Series  # hourly, m/s, whole years
    to_hub: float
    resolution: float


def power(speed: np.ndarray, record: Record) -> np.ndarray:
    hub = np.round(speed / record.resolution) * record.resolution * record.to_hub
    return np.where((hub < 3) | (hub > 25), 0, np.minimum((hub / 12) ** 3, 1))


def by_year(speed: np.ndarray, times: pd.DatetimeIndex, record: Record) -> dict[str, np.ndarray]:
    """(path, year): mean power, highest speed, and the mean power of the calmest fortnight."""
    years = [np.atleast_2d(speed)[:, times.year == year] for year in times.year.unique()]
    sums = [power(year, record).cumsum(axis=1) for year in years]
    return {
        "energy": np.transpose([total[:, -1] / total.shape[1] for total in sums]),
        "storm": np.transpose([year.max(axis=1) for year in years]),
        "drought": np.transpose([(total[:, 336:] - total[:, :-336]).min(axis=1) / 336 for total in sums]),
    }


def statistics(speed: np.ndarray, times: pd.DatetimeIndex, record: Record) -> dict:
    speed = np.round(speed / record.resolution) * record.resolution
    output = power(speed, record)
    ramps = np.sort(np.abs(np.diff(output)))
    edges = np.diff(np.r_[0, output < 0.1, 0].astype(int))
    lulls = np.sort(np.flatnonzero(edges < 0) - np.flatnonzero(edges > 0))
    covariance = np.fft.irfft(np.abs(np.fft.rfft(speed - speed.mean(), 2 * len(speed))) ** 2)[:169]
    series = pd.Series(speed, times)
    monthly = series.resample("MS").mean()
    yearly = by_year(speed, times, record)
    return {
        "quantiles": np.quantile(speed, np.linspace(0.0005, 0.9995, 1000)),
        "autocorrelation": covariance[1:] / covariance[0],
        "month_hour_means": series.groupby([times.month, times.hour]).mean().to_numpy(),
        "capacity_factor": output.mean(),
        "mean_ramp": ramps.mean(),
        "extreme_ramp": ramps[-len(ramps) // 100 :].mean(),
        "long_lulls": lulls[-len(lulls) // 20 :].mean(),
        "monthly_anomaly": (monthly - monthly.groupby(monthly.index.month).transform("mean")).std(),
        "yearly_storm": yearly["storm"].mean(),
        "yearly_drought": yearly["drought"].mean(),
    }


def likeness(generate: Generator, records: list[Record]) -> pd.Series:
    model, nature, ratios = [], [], []
    for record in records:
        years = record.speed.index.year
        train, test = record.speed[years <= np.median(years)], record.speed[years > np.median(years)]
        seen, unseen = (statistics(half.interpolate().to_numpy(), half.index, record) for half in (train, test))
        paths = [statistics(path, test.index, record) for path in generate(train, test.index)]
        made = {name: np.mean([path[name] for path in paths], axis=0) for name in seen}
        for errors, source in ((model, made), (nature, seen)):
            errors.append({name: np.sqrt(np.mean((source[name] - unseen[name]) ** 2)) for name in ERRORS})
        ratios.append({name: made[name] / seen[name] for name in seen if name not in ERRORS})
    return pd.concat([pd.DataFrame(model).mean() / pd.DataFrame(nature).mean(), pd.DataFrame(ratios).mean()])


def honesty(generate: Generator, records: list[Record]) -> pd.Series:
    """Each window is judged on the eight years after it, or else before it: the generator has no trend."""
    z, covered = {}, {}
    for record in records:
        years = record.speed.index.year
        first, last = years.min(), years.max()
        for length, stride in ((2, 5), (5, 6), (8, last - first - 7)):
            for start in range(first, last - length + 2, stride):
                after, before = range(start + length, last + 1)[:8], range(first, start)[-8:]
                test = record.speed[years.isin(max(after, before, key=len))].interpolate().bfill()
                train = record.speed[years.isin(range(start, start + length))]
                real = by_year(test.to_numpy(), test.index, record)
                made = by_year(generate(train, test.index), test.index, record)
                means = made["energy"].mean(axis=1)
                error = (real["energy"].mean() - means.mean()) / means.std(ddof=1)
                z.setdefault(f"energy_z_from_{length}_years", []).append(error)
                for name, values in made.items():
                    low, high = np.quantile(values, [0.1, 0.9])
                    covered.setdefault(f"{name}_covered", []).extend((low <= real[name][0]) & (real[name][0] <= high))
    spreads = {name: np.sqrt(np.mean(np.square(values))) for name, values in z.items()}
    return pd.Series(spreads | {name: np.mean(values) for name, values in covered.items()})


def fitted(model: str, **options: object) -> Generator:
    def generate(train: pd.Series, times: pd.DatetimeIndex) -> np.ndarray:
        wind = sw.fit_wind(train, model, **options)
        return wind.simulate(times[0], len(times), "1h", PATHS, seed=train.index[0].year + len(train)).to_numpy()

    return generate


def read_records(data: Path, first: int) -> dict[str, Record]:
    """Twenty years of each airport, and the reanalysis."""

    def read(path: Path) -> pd.Series:
        return pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]

    records = {
        path.name.split("_")[0]: Record(read(path)[str(first) : str(first + 19)] * KNOT, 8 ** (1 / 7), KNOT)
        for path in sorted(data.glob("ireland/*_1989_2018.csv.gz"))
    }
    return records | {"merra2": Record(read(data / "mast" / "merra2_2000_2017.csv.gz")[:"2016"], 2 ** (1 / 7), 0.001)}


def read_climates(data: Path) -> dict[str, Record]:
    def read(name: str) -> pd.Series:
        speeds = pd.read_csv(data / "climates" / f"{name}.csv.gz", index_col=0, parse_dates=True).iloc[:, 0]
        return speeds.resample("h").mean()

    return {place: Record(read(name)[first:last], *rest) for place, (name, first, last, *rest) in CLIMATES.items()}


def climate(generate: Generator, record: Record) -> pd.Series:
    """Set paths beside the record that they are fitted to. They get its gaps, which end lulls."""

    def figures(speed: np.ndarray) -> dict[str, float]:
        speed = np.where(record.speed.isna(), np.nan, np.round(speed / record.resolution) * record.resolution)
        output = np.where(np.isnan(speed), np.nan, power(speed, record))
        edges = np.diff(np.r_[0, output < 0.1, 0].astype(int))
        lulls_h = np.flatnonzero(edges < 0) - np.flatnonzero(edges > 0)
        return {
            "capacity factor": np.nanmean(output),
            "mean ramp": np.nanmean(np.abs(np.diff(output))),
            "autocorrelation at 24 h": pd.Series(speed).autocorr(24),
            "lulls over a day": np.sum(lulls_h > 24) / (record.speed.count() / 8766),
        }

    made = pd.DataFrame(map(figures, generate(record.speed, record.speed.index))).mean()
    return pd.concat({"real": pd.Series(figures(record.speed.to_numpy())), "made": made})


def long_term(site: pd.Series, reference: pd.Series) -> dict[str, float]:
    """The root mean square error of the long-term mean, in %, when one year of the site is known."""
    days, long_days, long = site.resample("D").mean().interpolate(), reference.resample("D").mean(), on_grid(reference)
    means = [
        {
            "the year alone": site[year].mean(),
            "plain regression": np.polyval(np.polyfit(long_days[year], days[year], 1), reference.mean()),
            "reference=": relate(on_grid(site[year]), long).mean_m_s,
        }
        for year in map(str, site.index.year.unique())
    ]
    return dict(100 * ((pd.DataFrame(means) / site.mean() - 1) ** 2).mean() ** 0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--models", nargs="+", default=["multiscale"], help="names for fit_wind, or anchored")
    parser.add_argument("--first-year", type=int, default=1999, help="of the airports' twenty")
    arguments = parser.parse_args()
    records = read_records(arguments.folder, arguments.first_year)
    generators = {
        name: fitted("multiscale", anchored=True) if name == "anchored" else fitted(name) for name in arguments.models
    }
    for score in (likeness, honesty):
        if score.__name__ in arguments.parts:
            scores = {name: score(generate, list(records.values())) for name, generate in generators.items()}
            print(pd.DataFrame(scores).round(3).to_string(), end="\n\n", flush=True)
    for name, generate in generators.items() if "climates" in arguments.parts else ():
        scores = {place: climate(generate, record) for place, record in read_climates(arguments.folder).items()}
        print(f"{name}\n{pd.DataFrame(scores).round(3).to_string()}", end="\n\n", flush=True)
    if "long_term" in arguments.parts:
        pairs = itertools.permutations([name for name in records if name != "merra2"], 2)
        errors = {f"{site} by {other}": long_term(records[site].speed, records[other].speed) for site, other in pairs}
        print(pd.DataFrame(errors).T.round(2).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore", sw.Notice)
    main()
