"""The manual's pictures of features, all from synthetic weather. Writes PNG files to the folder that it is run in."""

from matplotlib.figure import Figure

import stochwind as sw


def save(name, result, *plots):
    figure = Figure(figsize=(5.5 * len(plots), 3.6), layout="constrained")
    for plot, ax in zip(plots, figure.subplots(1, len(plots), squeeze=False)[0], strict=True):
        plot(result, ax=ax)
    figure.savefig(f"{name}.png", dpi=80)
    print(f"Wrote {name}.png")


connection = sw.load_case("connection")
firm = connection.run(paths=6, curtailment=None)
save("contingencies", firm, sw.plots.outages)
save("studies", firm, sw.plots.network_map, sw.plots.added_loading)
save("curtailment", connection.run(paths=6), sw.plots.curtailment_times)

waves = sw.load_case("wind-and-wave").farms[1]
sea = waves.sea.simulate(steps=3 * 8760, seed=1).isel(path=0, drop=True).to_dataframe().tz_localize("UTC")
save("waves", sw.wave_yield(sea, waves.converter), sw.plots.scatter_diagram, sw.plots.wave_months)
