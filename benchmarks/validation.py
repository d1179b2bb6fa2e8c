"""The figures of docs/validation.md and docs/models.md, from real measurements.

    python benchmarks/validation.py FOLDER

docs/validation.md says what the folder holds and where that comes from.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

import stochwind as sw
from stochwind.weather.wind.sites.correlate import distances_km


def section(title: str, table: object) -> None:
    print(f"\n## {title}\n\n{table.round(3).to_string() if hasattr(table, 'round') else table}", flush=True)


def weibull_models() -> pd.DataFrame:
    law, rows = sw.distributions.Weibull(2.2596, 8.6055), {}
    for method in ("I", "II", "III"):
        speeds = sw.derive_sde(law, 0.0504, method).simulate(121, 1.0, 100_000, seed=1).to_numpy()
        rows[method] = {"mean": speeds.mean(), "std": speeds.std(), "negative": (speeds < 0).any(axis=1).sum()}
        rows[method] |= {f"{lag} h": np.corrcoef(speeds[:, lag:].flat, speeds[:, :-lag].flat)[0, 1] for lag in (24, 48)}
    return pd.DataFrame(rows)


def power(speeds: np.ndarray) -> np.ndarray:
    """As a share of the rating, 80 m up."""
    hub = speeds * 8 ** (1 / 7)
    return np.where((hub < 3) | (hub > 25), 0, np.minimum((hub / 12) ** 3, 1))


def fleet(frame: pd.DataFrame, model: sw.WindModel) -> dict[str, float]:
    speeds = model.simulate(frame.index[0], len(frame), paths=16, seed=1).to_numpy()
    errors = np.corrcoef(speeds.reshape(-1, frame.shape[1]).T) - frame.corr().to_numpy()
    measured, made = power(frame.interpolate(limit_direction="both").to_numpy()).sum(axis=1), power(speeds).sum(axis=2)
    return {
        "correlation, RMS error": np.sqrt(np.mean(errors[np.triu_indices_from(errors, 1)] ** 2)),
        "fleet's deviation": made.std() / measured.std(),
        "that of its ramps": np.diff(made).std() / np.diff(measured).std(),
    }


def decay_km(correlations: np.ndarray, distances: np.ndarray) -> float:
    pairs = np.triu_indices_from(distances, 1)
    fit = optimize.curve_fit(lambda km, log: np.exp(-km / np.exp(log)), distances[pairs], correlations[pairs], [5.0])
    return float(np.exp(fit[0][0]))


def many_sites(frame: pd.DataFrame, stations: pd.DataFrame) -> None:
    joint, places = sw.fit_wind(frame), stations.loc[frame.columns, ["latitude", "longitude"]]
    by_distance = sw.correlate(dict(zip(joint.names, joint.winds, strict=True)), coordinates=places)
    section("23 stations", pd.DataFrame({"joint": fleet(frame, joint), "by distance": fleet(frame, by_distance)}))
    distances = distances_km(places.to_numpy())
    weather = frame - frame.groupby([frame.index.quarter, frame.index.hour]).transform("mean")
    matrices = {"speeds": weather.corr().to_numpy()} | {f"band {n}": m for n, m in enumerate(joint.correlations)}
    section("Decay in km", pd.Series({name: decay_km(np.array(m), distances) for name, m in matrices.items()}))


def turbine(path: Path) -> pd.Series:
    table = pd.read_csv(path).dropna()
    first, second = (table[table.Date_time.str.startswith(year)] for year in ("2014", "2015"))
    turbines = {
        "binned from 2014": sw.Turbine.from_measurements(first.Ws_avg, first.P_avg / 1000, hub_height_m=80),
        "Betz": sw.Turbine.betz(82, 2.05, hub_height_m=80),
    }
    return pd.Series(
        {k: 1000 * t.power_mw(second.Ws_avg).mean() / second.P_avg.mean() - 1 for k, t in turbines.items()}
    )


def main(data: Path) -> None:
    dublin, cork = (sw.read_wind(data / "ireland" / f"{name}_1989_2018.csv.gz") for name in ("dublin", "cork"))
    frame = sw.read_winds(data / "ireland" / "stations_2017_knots.csv.gz", unit="knots")
    section("The three Weibull models", weibull_models())
    section("Malin Head 2017", sw.fit_wind(frame["malin_head"], "sde", law="weibull"))
    section("Dublin 2008", sw.fit_distribution(dublin["2008"], "weibull"))
    decade = dublin["1999":"2008"]
    section("All models on Dublin 1999-2008", sw.compare_models(decade).table)
    widths = {f"{width} m/s": sw.fit_wind(decade, "nhmc", state_width=width) for width in (0.5, 1, 2, 4)}
    section("State width", sw.compare_models(decade, widths).table)
    section("Homogeneity", sw.analysis.homogeneity_test(decade))
    hurst = sw.fit_wind(dublin, "hurst")
    section("Dublin's double periodicity", (hurst.hurst, hurst.periodicity, hurst.quality))
    index = sw.analysis.levy_index(cork["2003-11-12":"2007-01-01"], window=1024).dropna()
    section("Cork's Lévy index", pd.Series(sw.analysis.levy_statistics(index)))
    section("Its slope's magnitude", stats.describe(2 / index))
    section("Error of a turbine's energy in 2015", turbine(data / "turbine" / "la_haute_borne_R80711.csv.gz"))
    many_sites(frame, pd.read_csv(data / "ireland" / "stations.csv", index_col="station"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", sw.Notice)
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
