"""Grid dynamics: how does the spread of the frequency grow as turbulent wind takes the place of machines?"""

import pandapower.networks as pn

import stochwind as sw

net = pn.case39()
demand_mw = net.load.p_mw.sum()
wind = sw.SDEWind(sw.distributions.Weibull(shape=2.2, scale=10.5), decay_per_h=0.05, height_m=100)
turbine = sw.Turbine.betz(rotor_diameter_m=130, rated_mw=4.5, hub_height_m=100)
buses = (2, 7, 15, 26)

print("wind share   standard deviation of the frequency   paths outside ± 0.2 Hz")
for share in (0.1, 0.2, 0.3, 0.4):
    count = round(share * demand_mw / len(buses) / turbine.power_mw(wind.law.mean()))
    farms = [
        sw.DynamicFarm(sw.WindFarm(f"bus {bus}", bus, turbine, count, wind), turbulence_intensity=0.06) for bus in buses
    ]
    # Typical values are assumptions. Units that wind displaces are off, and take their inertia and reserve along.
    machines = sw.typical_machines(net, "two_axis")
    machines["sn_mva"] *= 1 - share
    run = sw.simulate_dynamics(net, machines, farms, duration_s=60, paths=32, seed=1, redispatch=True, outputs=[])

    spread_hz = run.frequency_hz.sel(time=slice(30, None)).std()  # once the turbulence has built up
    low, high = run.outside_probability_interval.to_numpy()
    print(f"{share:10.0%} {1000 * spread_hz:33.0f} mHz {run.outside_probability:9.0%} ({low:.0%} to {high:.0%})")
