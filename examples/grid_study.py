"""A grid study: how often do two wind farms push the CIGRE medium-voltage benchmark past its limits?"""

import pandapower.networks as pn

import stochwind as sw

net = pn.create_cigre_network_mv()
net.load["scaling"] = 0.6

wind = sw.SDEWind(sw.distributions.Weibull(shape=2.0, scale=6.0), decay_per_h=0.05, height_m=10)
turbine = sw.Turbine.betz(rotor_diameter_m=112, rated_mw=3.3, cp=0.45, hub_height_m=100)

# One wind object, so both farms see the same wind.
farms = [
    sw.WindFarm(name="west", bus=6, turbine=turbine, count=1, wind=wind),
    sw.WindFarm(name="east", bus=11, turbine=turbine, count=1, wind=wind),
]
result = sw.run_study(net, farms, start="2030-01-01", steps=8760, step="1h", paths=20, seed=1)

print(f"Outside limits for {result.outside_hours_per_year.mean():.0f} hours a year")
print(sw.summarize(result).groupby("element").head(2).to_string(index=False))
