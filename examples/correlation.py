"""What correlation does to risk: the same four farms in independent, correlated and identical winds."""

from dataclasses import replace

import stochwind as sw

case = sw.load_case("correlated")
sites = case.farms[0].wind
own = dict(zip(sites.names, sites.winds, strict=True))
alike = sw.correlate(own, 0.99)
variants = {
    "independent": [replace(farm, wind=own[farm.name], site=None) for farm in case.farms],
    "correlated by distance": case.farms,
    "nearly identical": [replace(farm, wind=alike) for farm in case.farms],
}
for name, farms in variants.items():
    result = sw.run_study(case.net, farms, **case.arguments | {"paths": 16})
    low, high = 8760 * result.outside_probability_interval.to_numpy()
    print(f"{name:>22}: overloaded for {result.outside_hours_per_year.mean():4.0f} h a year ({low:.0f} to {high:.0f})")
