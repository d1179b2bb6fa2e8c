"""A new farm is curtailed so that its network withstands outages. Is a battery, dynamic rating or a line the cure?"""

import copy

import pandapower as pp
import pandas as pd

import stochwind as sw

case = sw.load_case("connection")
case.net.line = case.net.line[:10]  # as it is today, without the second circuits that the case adds
bus = {name: index for index, name in case.net.bus.name.items()}

reinforced = copy.deepcopy(case.net)
pp.create_line(reinforced, bus["Ridge"], bus["Supply point"], 78, "305-AL1/39-ST1A 110.0", name="New line")
battery = sw.Battery("store", bus["Ridge"], power_mw=20, energy_mwh=80)
dynamic = sw.DynamicRating(air_temperature_c=[10, 20, 30, 20])  # warm days, by season from winter on

options = {
    "as it is": (case.net, {}),
    "battery": (case.net, {"batteries": [battery]}),
    "dynamic rating": (case.net, {"ratings": dynamic}),
    "both": (case.net, {"batteries": [battery], "ratings": dynamic}),
    "new line": (reinforced, {}),
}
rows = {}
for name, (net, own) in options.items():
    # Any line may fail but the city's own supply, whose loss is no matter of wind.
    lines = net.line.index[net.line.name != "Supply point - City"]
    outages = sw.Contingencies({"line": lines}, min_vm_pu=0.9, max_vm_pu=1.1)
    # The case's seed gives every option the same weather. More paths give surer figures.
    arguments = case.arguments | {"paths": 1, "curtailment": "lifo", "contingencies": outages} | own
    result = sw.run_study(net, case.farms, **arguments)
    rows[name] = {
        "curtailed, GWh a year": float(result.farm_curtailed_mwh_per_year.sum("farm").mean()) / 1e3,
        "still insecure, hours a year": 8760 * float(result.n0_or_n1_outside_probability),
    }
table = pd.DataFrame(rows).T
print(table.round(1))
