"""The figures of docs/weather.md: following and forecasts, scored on years that the models have not seen.

    python benchmarks/following.py FOLDER

docs/validation.md says what the folder holds and where that comes from.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandapower.networks
import pandas as pd
from scipy import stats

import stochwind as sw

STATIONS = ("dublin", "cork", "shannon")
FITTED, UNSEEN = slice("1999", "2008"), slice("2009", "2018")
NEIGHBOURS = (
    ("dublin_airport", "casement"),
    ("dublin_airport", "dunsany"),
    ("knock_airport", "claremorris"),
    ("shannon_airport", "gurteen"),
    ("cork_airport", "roches_point"),
    ("cork_airport", "moore_park"),
)
LEADS_H = (3, 6, 12, 24, 48)


def stations(folder: Path) -> pd.DataFrame:
    files = {name: next((folder / "ireland").glob(f"{name}*_1989_2018.csv.gz")) for name in STATIONS}
    return pd.DataFrame({name: sw.read_wind(file) for name, file in files.items()})


def power(speeds: pd.Series) -> pd.Series:
    """Give a turbine's share of its rating, with long stretches at 0 and at 1, and a shutdown in storms."""
    hub = 1.55 * speeds
    return ((hub**3 - 4**3) / (12**3 - 4**3)).clip(0, 1).mask(hub > 25, 0)


def following_scores(model: sw.WindModel, real: pd.Series, reference: pd.Series, paths: int = 32) -> dict[str, float]:
    """Set paths of one site beside its real wind, and both beside the reference."""
    made = model.simulate(real.index[0], len(real), paths=paths, seed=1).to_numpy()
    known = (real.notna() & reference.notna()).to_numpy()
    real_ramp = real.diff().abs().mean()
    made_ramp = np.abs(np.diff(np.round(made / 0.5144) * 0.5144)).mean()  # the stations report whole knots
    made, truth, reference = made[:, known], real.to_numpy()[known], reference.to_numpy()[known]
    windiest = reference >= np.quantile(reference, 0.9)
    # These quantiles of a few paths enclose 80 % of further ones.
    low, high = np.quantile(made, [0.1, 0.9], axis=0, method="weibull")
    ranked = np.mean([stats.spearmanr(path, reference).statistic for path in made[:8]])
    return {
        "rank correlation": ranked,
        "its error": ranked - stats.spearmanr(truth, reference).statistic,
        "error of Pearson's": np.corrcoef([reference, *made])[0, 1:].mean() - np.corrcoef(reference, truth)[0, 1],
        "ramps": made_ramp / real_ramp,
        "windiest tenth": made[:, windiest].mean() / truth[windiest].mean(),
        "inside 10-90 %": np.mean((low <= truth) & (truth <= high)),
    }


def following_table(frame: pd.DataFrame, joint: sw.WindModel, site: str) -> pd.DataFrame:
    """Score one site as it follows the others: jointly, and by the correlation that the fitted years show."""
    fitted, unseen = frame[FITTED], frame[UNSEEN]
    others = [name for name in frame if name != site]
    rows = {}
    for names in [others, *([name] for name in others)]:
        model = joint.following(unseen[names])[site]
        rows["joint fit", " and ".join(names)] = following_scores(model, unseen[site], unseen[names].mean(axis=1))
    for kind, convert in {"speed": pd.Series, "power": power}.items():
        for name in others:
            correlation = fitted[site].corr(convert(fitted[name]), method="spearman")
            model = joint[site].following(convert(unseen[name]), correlation)
            rows[kind, name] = following_scores(model, unseen[site], convert(unseen[name]))
    return pd.DataFrame(rows).T


def storm_table(folder: Path) -> pd.DataFrame:
    """Set real pairs of stations beside synthetic ones: how often one is in its own extreme tenth when the other is."""
    frame = pd.read_csv(folder / "ireland/stations_2017_knots.csv.gz", index_col=0, parse_dates=True).dropna()
    frame += np.random.default_rng(1).uniform(-0.5, 0.5, frame.shape)  # no ties, which would blur the tenths
    wind = sw.SDEWind(sw.distributions.Weibull(2, 6), decay_per_h=0.07)
    ranks, correlations = frame.rank(pct=True), frame.corr(method="spearman")
    rows = []
    for name in frame:
        for other in correlations[name].sort_values().index[[3, 11, -2]]:
            model = wind.following(frame[name], correlations.loc[name, other])
            paths = model.simulate(frame.index[0], 8760, paths=4, seed=1).to_pandas().T
            made = paths.set_axis(paths.index.tz_localize(frame.index.tz)).loc[frame.index].rank(pct=True)
            windy, calm = ranks[name] > 0.9, ranks[name] < 0.1
            for kind, follower in {"real": ranks[[other]], "following": made}.items():
                rows.append((kind, (follower[windy] > 0.9).mean(axis=None), (follower[calm] < 0.1).mean(axis=None)))
    return pd.DataFrame(rows, columns=["pairs", "windiest", "calmest"]).groupby("pairs").mean()


def neighbour_table(folder: Path) -> pd.DataFrame:
    """Fit near pairs of stations in 2017, and give the error of the correlation when the second follows the first."""
    frame, rows = sw.read_winds(folder / "ireland/stations_2017_knots.csv.gz", unit="knots"), {}
    for first, second in NEIGHBOURS:
        model = sw.fit_wind(frame[[first, second]]).following(frame[[first]])[second]
        rows[first, second] = following_scores(model, frame[second], frame[first])
    return pd.DataFrame(rows).T


def crps(members: np.ndarray, truth: float) -> float:
    """Compute the continuous ranked probability score, in the form that does not depend on the number of members."""
    count = len(members)
    half_spread = np.sort(members) @ (2 * np.arange(count) - count + 1) / (count * (count - 1))
    return np.abs(members - truth).mean() - half_spread


def forecast_table(speeds: pd.Series, model: sw.WindModel, every_h: int = 101) -> pd.DataFrame:
    """Score forecasts in m/s. The climatology is that of the month and the hour in the fitted years."""
    fitted, unseen = speeds[FITTED].dropna(), speeds[UNSEEN]
    climate = {key: values.to_numpy() for key, values in fitted.groupby([fitted.index.month, fitted.index.hour])}
    rows = []
    for now in range(240, len(unseen) - max(LEADS_H), every_h):
        history = unseen.iloc[now - 239 : now + 1]
        paths = model.simulate(unseen.index[now + 1], max(LEADS_H), paths=32, seed=now, history=history).to_numpy()
        for lead in LEADS_H:
            then, truth, members = unseen.index[now + lead], unseen.iloc[now + lead], paths[:, lead - 1]
            low, high = np.quantile(members, [0.1, 0.9], method="weibull")
            rows.append(
                {
                    "hours ahead": lead,
                    "paths": crps(members, truth),
                    "persistence": abs(history.iloc[-1] - truth),
                    "climatology": crps(climate[then.month, then.hour], truth),
                    "inside 10-90 %": low <= truth <= high,
                }
            )
    return pd.DataFrame(rows).dropna().groupby("hours ahead").mean()


def cost_table(frame: pd.DataFrame, joint: sw.WindModel, paths: int = 64) -> pd.DataFrame:
    """Time a year's study of one farm on one thread, as a ratio to that with the plain model. Each is set up anew."""
    net, year, turbine = pandapower.networks.mv_oberrhein(), frame[UNSEEN][:8760], sw.Turbine.betz(112, 3.3)
    winds = {
        "plain": lambda: joint["shannon"],
        "following": lambda: joint["shannon"].following(power(year.dublin), 0.6),
        "replayed": lambda: sw.MeasuredWind(frame.shannon[FITTED], height_m=10),
        "plain sites": lambda: joint,
        "following sites": lambda: joint.following(year[["dublin", "cork"]]),
    }
    seconds = dict.fromkeys(winds, np.inf)
    for name in [*winds] * 3:
        began = time.process_time()
        farm = sw.WindFarm("shannon", 39, turbine, 2, winds[name]())
        sw.run_study(net, [farm], start=year.index[0], steps=8760, paths=paths, seed=1, threads=1, farm_series=False)
        seconds[name] = min(seconds[name], time.process_time() - began)
    ratios = {name: value / seconds["plain sites" if "sites" in name else "plain"] for name, value in seconds.items()}
    return pd.DataFrame({"seconds": seconds, "ratio": ratios})


if __name__ == "__main__":
    warnings.simplefilter("ignore", sw.Notice)
    print(f"## Tenths that are shared\n\n{storm_table(Path(sys.argv[1])).round(3).to_string()}")
    print(f"\n## Near neighbours\n\n{neighbour_table(Path(sys.argv[1])).round(3).to_string()}")
    measured = stations(Path(sys.argv[1]))
    sites = sw.fit_wind(measured[FITTED])
    print(f"\n## Cost\n\n{cost_table(measured, sites).round(2).to_string()}")
    for station in reversed(STATIONS):
        print(f"\n## {station} follows\n\n{following_table(measured, sites, station).round(3).to_string()}")
        print(f"\n## {station}, CRPS\n\n{forecast_table(measured[station], sites[station]).round(3).to_string()}")
