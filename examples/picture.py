"""The picture in the README: from a wind-speed distribution to the risk on a network. Writes overview.png."""

import matplotlib.pyplot as plt
import numpy as np

import stochwind as sw

case = sw.load_case("malin-head")
wind, result = case.farms[0].wind, case.run(paths=20)
speeds = wind.simulate(steps=8760, paths=20, seed=1).to_numpy()
figure, (law, paths, risk) = plt.subplots(1, 3, figsize=(12, 3.1), layout="constrained")

grid = np.linspace(0, 25, 200)
law.hist(speeds.ravel(), bins=50, range=(0, 25), density=True, color="#b9d4ea", label="synthetic")
law.plot(grid, wind.law.pdf(grid), color="#14507d", label="wanted")
law.set(title="Any distribution", xlabel="wind speed (m/s)", yticks=[])
law.legend(frameon=False)

for path, colour in zip(speeds, ("#b9d4ea", "#6aa5d0", "#14507d"), strict=False):
    paths.plot(np.arange(336) / 24, path[:336], color=colour, linewidth=1)
paths.set(title="becomes centuries of wind", xlabel="day", ylabel="m/s")

loadings = result.line_loading_quantile_percent.sortby(-result.line_loading_max_percent)[:40]
highest = result.line_loading_max_percent.sel(line=loadings.line)  # overloads are rarer than the last quantile
shares = np.append(100 * (1 - loadings["quantile"]), 0)
risk.plot(shares, np.column_stack([loadings, highest]).T, color="#6aa5d0", linewidth=0.8)
risk.axhline(100, color="#b3261e", linestyle="--")
risk.set(title="and the risk to each line", xlabel="share of the time (%)", ylabel="loading exceeded (%)")

for axes in figure.axes:
    axes.spines[["top", "right"]].set_visible(False)
figure.savefig("overview.png", dpi=110)
print("Wrote overview.png")
