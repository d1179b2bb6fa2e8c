"""Draws the manual's pictures into docs/pictures: python docs/site/pictures.py [PAGE ...]

A page's own code is run, and the function of its name below draws the variables that this leaves. So a picture shows
the example above it. All weather is synthetic. The picture of a report needs playwright, and chromium on the PATH.
"""

import contextlib
import io
import re
import shutil
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import stochwind as sw

DOCS = Path(__file__).resolve().parents[1]
LIGHT, BLUE, RED, GREY = "#b9d4ea", "#1f6f9f", "#c8372d", "#8a97a3"  # as in the reports
PAGES = {}


def illustrates(draw):
    """Register a function that yields the name and the figure of each picture of a page."""
    PAGES[draw.__name__] = draw
    return draw


def new_figure(columns=1, rows=1, height=3.2, width=9):
    figure = Figure(figsize=(width, height), layout="constrained")
    axes = figure.subplots(rows, columns, sharex=rows > 1)
    for ax in figure.axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_axisbelow(True)
        ax.grid(color="#e6eaee")
    return figure, axes


def legend_above(ax):
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)


def side_by_side(result, *plots, width=9):
    figure, _ = new_figure(len(plots), height=0.38 * width, width=width)
    for plot, ax in zip(plots, figure.axes, strict=True):
        plot(result, ax=ax)
    return figure


def overview():
    """Draw the README's picture, from the bundled case that it runs."""
    case = sw.load_case("malin-head")
    wind, result = case.farms[0].wind, case.run(paths=20)
    speeds = wind.simulate(steps=8760, paths=20, seed=1).to_numpy()
    figure, (density, paths, risk) = new_figure(3, height=2.9, width=11)

    grid = np.linspace(0, 25, 200)
    density.hist(speeds.ravel(), bins=50, range=(0, 25), density=True, color=LIGHT, label="synthetic")
    density.plot(grid, wind.law.pdf(grid), color=BLUE, label="wanted")
    density.set(title="Any distribution", xlabel="wind speed (m/s)", yticks=[])
    density.legend(frameon=False)

    for path, colour in zip(speeds, (LIGHT, GREY, BLUE), strict=False):
        paths.plot(np.arange(336) / 24, path[:336], color=colour, linewidth=1)
    paths.set(title="becomes centuries of wind", xlabel="day", ylabel="m/s")

    loadings = result.line_loading_quantile_percent.sortby(-result.line_loading_max_percent)[:40]
    highest = result.line_loading_max_percent.sel(line=loadings.line)  # overloads are rarer than the last quantile
    shares = np.append(100 * (1 - loadings["quantile"]), 0)
    risk.plot(shares, np.column_stack([loadings, highest]).T, color=BLUE, alpha=0.5, linewidth=0.8)
    risk.axhline(100, color=RED, linestyle="--")
    risk.set(title="and the risk to each line", xlabel="share of the time (%)", ylabel="loading exceeded (%)")
    return figure


@illustrates
def tutorial(page):
    figure, (days, years) = new_figure(2, height=3.4)
    sw.plots.long_term(page.mast, page.reanalysis, "days", ax=days)
    sw.plots.long_term(page.mast, page.reanalysis, "years", ax=years)
    yield "tutorial-wind", figure
    yield "tutorial-outages", side_by_side(page.firm, sw.plots.network_map, sw.plots.outages, width=10)
    figure, (times, gain) = new_figure(2, height=3.4)
    sw.plots.curtailment_times(page.compared.sel(option="curtail"), ax=times)
    sw.plots.option_differences(page.compared, "energy_mwh_per_year", ax=gain)
    yield "tutorial-options", figure


@illustrates
def studies(page):
    yield "studies", side_by_side(page.result, sw.plots.network_map, sw.plots.loading_duration, width=10.5)


@illustrates
def shared_weather(page):
    figure, axes = new_figure(rows=2, height=3.8)
    weeks, days = page.neighbour[: 21 * 24], np.arange(21 * 24) / 24
    for ax, (label, wind) in zip(axes, {"independent": page.wind, "following": page.shared}.items(), strict=True):
        speeds = wind.simulate(weeks.index[0], len(weeks), seed=7)[0]
        ax.fill_between(days, 100 * weeks, color=LIGHT, label="existing park")
        share = page.farm.turbine.power_mw(speeds) / page.farm.turbine.rated_mw
        ax.plot(days, 100 * share, color=BLUE, linewidth=1, label="new farm")
        ax.set(ylabel=f"{label}\n(% of rating)")
    axes[1].set(xlabel="day", xticks=range(0, 22, 7))
    legend_above(axes[0])
    yield "shared-weather", figure


@illustrates
def contingencies(page):
    yield "contingencies", side_by_side(page.result, sw.plots.outages)


@illustrates
def curtailment(page):
    week, days = page.result.isel(path=0, time=slice(168)), np.arange(168) / 24
    figure, (power, charge) = new_figure(rows=2, height=4.2)
    layers = [*week.farm_p_mw.transpose("farm", "time"), week.farm_grid_curtailed_mw.sum("farm")]
    power.stackplot(days, *layers, colors=[LIGHT, BLUE, RED], labels=["old farm", "new farm", "curtailed"])
    power.set(ylabel="power (MW)")
    legend_above(power)
    charge.fill_between(days, week.battery_energy_mwh.sel(battery="store"), color=GREY)
    charge.set(xlabel="day", ylabel="in the battery (MWh)")
    yield "curtailment", figure


@illustrates
def ratings(page):
    yield "ratings", side_by_side(page.result, sw.plots.ratings)


@illustrates
def hosting(page):
    figure, (network, bars) = new_figure(2, height=3.8)
    sw.plots.hosting_map(page.table, page.net, ax=network)
    bars.bar(page.table.index.astype(str), page.table.capacity_mw, color=BLUE)
    bars.set(xlabel="bus")
    yield "hosting", figure


@illustrates
def energy(page):
    figure, (lifetime, sources) = new_figure(2, height=3.4)
    sw.plots.lifetime_energy(page.result, ax=lifetime)
    spread = page.result.total_energy_uncertainty
    sources.barh(spread.source, 100 * spread, color=BLUE)
    sources.set(xlabel="standard deviation (% of P50)")
    sources.invert_yaxis()
    yield "energy", figure


@illustrates
def options(page):
    figure, (hours, energy) = new_figure(2, height=2.2)
    sw.plots.option_differences(page.result, ax=hours)
    sw.plots.option_differences(page.result, "energy_mwh_per_year", ax=energy)
    yield "options", figure


@illustrates
def reports(page):
    yield "reports", page.left.figure


@illustrates
def load_flow(page):
    yield "load-flow", side_by_side(page.flows, sw.plots.voltage_ranges, sw.plots.loadings)


@illustrates
def dynamics(page):
    figure, (frequency, power) = new_figure(2, height=3.4)
    sw.plots.frequency(page.run, ax=frequency)
    sw.plots.traces(page.run, "farm_p_mw", ax=power)
    yield "dynamics", figure


@illustrates
def models(page):
    figure, axes = new_figure(2, height=3.6)
    for ax, curve in zip(axes, ["autocorrelation", "ramps"], strict=True):
        sw.plots.model_curves(page.comparison, curve, ax=ax)
    yield "models", figure


@illustrates
def records(page):
    yield "records", side_by_side(page.speeds, sw.plots.record)


@illustrates
def farms(page):
    figure, axes = new_figure(2, height=3.4)
    for ax, view in zip(axes, ["whole", "top"], strict=True):
        sw.plots.calibration(page.fitted, view, ax=ax)
    yield "farms", figure


@illustrates
def hubs(page):
    figure, ax = new_figure()
    lines = [
        ("at 10 m", page.speeds, GREY),
        ("at 100 m, by the exponent 1/7", page.speeds * 10 ** (1 / 7), RED),
        ("at 100 m, by stability", page.hub_m_s, BLUE),
    ]
    for label, speeds, colour in lines:
        ax.plot(speeds.mean("path").groupby("time.hour").mean(), color=colour, label=label)
    ax.set(xlabel="hour (UTC)", ylabel="mean speed (m/s)", xticks=range(0, 24, 3))
    legend_above(ax)
    yield "hubs", figure


@illustrates
def weather(page):
    figure, (beside, ahead) = new_figure(2)
    beside.plot(page.beside[:, :168].T, color=LIGHT, linewidth=0.8)
    beside.plot(page.speeds.to_numpy()[:168], color=BLUE)
    beside.set(title="Following", xlabel="hour", ylabel="speed (m/s)")
    ahead.plot(np.arange(1, 49), page.ahead.T, color=LIGHT, linewidth=0.5)
    ahead.plot(np.arange(-47, 1), page.speeds[-48:], color=BLUE)
    ahead.set(title="Going on", xlabel="hours from the last measurement")
    yield "weather", figure


@illustrates
def sde(page):
    figure, (paths, density) = new_figure(2)
    for path, colour in zip(page.paths, (LIGHT, GREY, BLUE), strict=False):
        paths.plot(path[:300], color=colour, linewidth=1)
    paths.set(xlabel="t", ylabel="x")
    grid = np.linspace(0, 25, 200)
    density.hist(np.ravel(page.paths), bins=50, range=(0, 25), density=True, color=LIGHT)
    density.plot(grid, page.density.subs({"theta": 2.5}).pdf(grid), color=BLUE)
    density.set(xlabel="x", ylabel="density")
    yield "sde", figure

    figure, ax = new_figure(height=2.8)
    lags = np.arange(121)
    path = page.system.simulate(steps=200_000, dt=1, seed=1)[0].to_numpy()
    wanted = 0.8 * np.exp(-lags / 15) + 0.2 * np.exp(-lags / 90) * np.cos(2 * np.pi * lags / 24)
    ax.plot(lags, wanted, color=LIGHT, linewidth=6, label="wanted")
    ax.plot(lags, [np.corrcoef(path[lag:], path[: len(path) - lag])[0, 1] for lag in lags], color=BLUE, label="path")
    ax.set(xlabel="lag (h)", ylabel="autocorrelation", xticks=range(0, 121, 24))
    legend_above(ax)
    yield "sde-autocorrelation", figure


@illustrates
def waves(page):
    yield "waves", side_by_side(page.result, sw.plots.scatter_diagram, sw.plots.wave_months, width=11)


def run_page(name):
    """Run the Python blocks of a page in the current folder, and give their variables."""
    text, variables = (DOCS / f"{name.replace('_', '-')}.md").read_text(encoding="utf-8"), {}
    for block in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(block, variables)
    return SimpleNamespace(**variables)


def screenshot(path):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": 900, "height": 1180})
        tab.goto(path.resolve().as_uri())
        return io.BytesIO(tab.screenshot())


def render(figure):
    figure.savefig(png := io.BytesIO(), format="png", dpi=100)
    return png


def save(name, png):
    """Write a picture with a palette, which makes it a third of the size."""
    image = Image.open(png).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(DOCS / "pictures" / f"{name}.png", optimize=True)
    print(f"Wrote {name}.png")


def main(names):
    for name in names:
        if name == "overview":
            save(name, render(overview()))
            continue
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for picture, figure in PAGES[name](run_page(name)):
                save(picture, render(figure))
            if name == "tutorial":
                save("tutorial-report", screenshot(Path("report.html")))


if __name__ == "__main__":
    main([name.replace("-", "_") for name in sys.argv[1:]] or ["overview", *PAGES])
