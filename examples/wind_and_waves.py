"""Does mixing waves with wind steady the power at one bus? The sea is synthetic, and the converter invented."""

import pandapower.networks as pn

import stochwind as sw

# With a record of your own: sea = sw.fit_sea(sw.read_waves("buoy.txt"))
sea = sw.load_case("wind-and-wave").farms[1].sea
converter = sw.WaveConverter.from_capture_width(capture_width_m=4, rated_mw=0.33, survival_hs_m=6)
turbine = sw.Turbine.betz(rotor_diameter_m=112, rated_mw=3.3, cp=0.45, hub_height_m=100)

record = sea.simulate(start="2030-01-01", steps=8760, seed=1).isel(path=0).to_dataframe()
print(sw.wave_yield(record, converter), end="\n\n")

net = pn.create_cigre_network_mv()
net.load["scaling"] = 0.6
plans = {
    "6.6 MW of wind": [sw.WindFarm("wind", 6, turbine, 2, sea, roughness_m=0.0002)],
    "half of it waves": [
        sw.WindFarm("wind", 6, turbine, 1, sea, roughness_m=0.0002),
        sw.WaveFarm("waves", 6, converter, 10, sea),
    ],
}
for name, farms in plans.items():
    result = sw.run_study(net, farms, steps=8760, paths=8, seed=1)
    power = result.farm_p_mw.sum("farm")
    print(
        f"{name}: mean {power.mean():.2f} MW, under 0.3 MW for {(power < 0.3).mean():.0%} of the time, "
        f"outside limits for {result.outside_hours_per_year.mean():.0f} hours a year"
    )
