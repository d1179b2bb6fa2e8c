"""Every public function, with one argument spoilt: only a result or an InputError may come of it."""

import inspect
import itertools
import warnings
from pathlib import Path

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pandas as pd
import pytest
import sympy

import stochwind as sw
from stochwind import analysis, waves

WRONG = [None, True, "x", -1, 0, np.nan, [], ["x"], {"x": 1}, np.zeros((2, 2)), pd.Series(dtype=float)]
# Anything is true or false and has a text, and only an archive has members.
UNCHECKED = ("progress", "taper", "calms", "title", "member")


def calls():
    """Each (function, arguments that are right). The files that they name are written to the current folder."""
    x, y = sympy.symbols("x y", real=True)
    law, net = sw.distributions.Weibull(2, 8), pn.case4gs()
    wind = sw.SDEWind(law, 0.05, height_m=10)
    speeds = wind.simulate(steps=400, seed=1)[0].to_pandas()
    season = wind.simulate(steps=1000, seed=1)[0].to_pandas()
    sea = pd.DataFrame({"hs_m": 0.5 + speeds / 5, "te_s": 9.0})
    turbine, converter = sw.Turbine.betz(100, 3), sw.WaveConverter.from_capture_width(10, 0.5)
    farm, sde = sw.WindFarm("a", 1, turbine, 2, wind), sw.derive_sde(law, 0.1)
    system = sw.SDAE({x: -y}, {x: 0.3}, {y: y - x})
    run = {"net": net, "farms": [farm], "steps": 8, "seed": 1}
    study = sw.Study(**run)
    result, source = study.run(), sw.WindDataSource([farm], steps=4)
    spectra = pd.DataFrame([[1.0, 2, 1]], columns=[0.1, 0.2, 0.3])
    matrix = pd.DataFrame([[100, 200], [300, 400]], [1, 2], [8, 9])
    curve = {"speed_m_s": np.repeat([3, 8, 12], 3), "power_mw": np.repeat([0, 1, 2], 3), "hub_height_m": 80}
    swing = {"net": net, "machines": sw.typical_machines(net), "duration_s": 0.1}
    swung, waved = sw.simulate_dynamics(**swing), sw.wave_yield(sea, converter)
    sea.assign(wind_speed_m_s=speeds).to_csv("sea.csv")
    speeds.rename("speed").to_csv("wind.csv")
    pp.to_json(net, "net.json")
    Path("curve.csv").write_text("speed (m/s),power (kW)\n3,0\n8,900\n12,2000\n25,2000\n")
    bins = "".join(f"{top} {share}\n" for top, share in enumerate([30, 90, 150, 200, 200, 160, 100, 50, 20], 1))
    Path("site.tab").write_text(f"synthetic\n50 10 80\n1 1 0\n100\n{bins}")
    options = {"a": study, "b": study}
    hosted = sw.hosting_capacity(net, farm, [1], paths=1, steps=8, tolerance=0.9)
    of_one_series = [name for name in analysis.__all__[1:] if not name.startswith(("fisher", "temperature"))]
    return [
        (sw.Distribution.from_pdf, {"pdf": "x*exp(-x)"}),
        (sw.Distribution.from_scipy, {}),
        (sw.distributions.Mixture, {"components": [law, law], "weights": [1, 1]}),
        (sw.distributions.WithCalms, {"law": law, "calm_share": 0.1}),
        (sw.distributions.TruncatedNormal, {"location": 1, "scale": 1}),
        *((method, {}) for method in (law.pdf, law.cdf, law.ppf, law.moment, law.subs, sde.subs)),
        (sw.fit_distribution, {"speeds": speeds}),
        (sw.rank_distributions, {"speeds": speeds, "laws": ["rayleigh"]}),
        (sw.derive_sde, {"law": law, "decay": 0.1}),
        (sde.simulate, {"steps": 3, "dt": 1}),
        (sw.SDAE, {"drift": {x: -x}}),
        (system.simulate, {"initial": {x: 1}, "steps": 3, "dt": 0.1}),
        *((read, {"path": "wind.csv"}) for read in (sw.read_wind, sw.read_winds, sw.read_profiles)),
        (sw.read_waves, {"path": "sea.csv"}),
        (sw.read_network, {"path": "net.json"}),
        (sw.read_wind_climate, {"path": "site.tab"}),
        (sw.Turbine.from_file, {"path": "curve.csv", "hub_height_m": 80}),
        *((read, {}) for read in (sw.load_model, sw.load_case, sw.load_dynamics_case, sw.load_results)),
        (sw.fit_wind, {"speeds": speeds, "model": "markov"}),
        (sw.SDEWind, {"law": law, "decay_per_h": 0.1}),
        (sw.LevyWind, {"law": law, "gamma": 1.5}),
        (sw.HurstWind.preset, {"station": "kos"}),
        (wind.simulate, {"steps": 3}),
        (sw.correlate, {"winds": {"a": wind, "b": wind}, "correlation": 0.5}),
        (sw.compare_models, {"speeds": speeds, "models": ["markov"], "paths": 1}),
        *((getattr(analysis, name), {"series": speeds}) for name in of_one_series),
        (analysis.temperature_correlation, {"series": speeds, "temperature": speeds}),
        (analysis.fisher_partition, {"values": speeds[:30]}),
        (sw.power_quality, {"speeds": speeds, "window": 32}),
        (sw.fit_levy_law, {"speeds": speeds, "power": speeds**3, "window": 32}),
        (sw.Turbine.betz, {"rotor_diameter_m": 100, "rated_mw": 3}),
        (sw.Turbine.from_curve, curve | {"speed_m_s": np.arange(9)}),
        (sw.Turbine.from_measurements, curve),
        (sw.Turbine.from_farm_curve, {"curve": "curve.csv", "count": 2, "hub_height_m": 80}),
        (sw.fit_farm, {"farm": farm, "speeds": season, "metered_mw": farm.power_mw(0.9 * season)}),
        (sw.Turbine.from_library, {"name": "E-126/4200", "hub_height_m": 100}),
        *((method, {"speed_m_s": 5}) for method in (turbine.power_mw, farm.power_mw)),
        (sw.WindFarm, {"name": "a", "bus": 1, "turbine": turbine, "count": 1, "wind": wind}),
        (sw.WaveFarm, {"name": "a", "bus": 1, "converter": converter, "count": 1, "wind": wind, "fetch_km": 9}),
        (sw.WaveConverter.from_matrix, {"matrix": matrix}),
        (sw.WaveConverter.from_capture_width, {"capture_width_m": 10, "rated_mw": 1}),
        *((f, {"hs_m": 2, "te_s": 9}) for f in (converter.power_mw, waves.energy_flux_kw_m, waves.steepness)),
        *((f, {"spectra": spectra}) for f in (waves.sea_states, waves.spectral_flux_kw_m)),
        (waves.jonswap, {"frequency_hz": 0.1, "hs_m": 2, "tp_s": 9}),
        (waves.wind_sea, {"speed_m_s": 9, "fetch_km": 50}),
        (waves.idealised_signal, {"speeds": speeds, "bandwidth": 1}),
        (sw.wave_yield, {"sea": sea, "converter": converter}),
        (sw.fit_sea, {"sea": sea[:200]}),
        (sw.load_flow, {"net": net, "profiles": {("load", "p_mw"): pd.DataFrame({0: [1.0]})}}),
        (sw.StochasticLoads, {"std": 0.1}),
        (sw.LoadShape, {"daily": [1.0]}),
        (sw.SyntheticYears, {}),
        (sw.SeasonalRating, {"factors": [1, 1, 1, 1]}),
        (sw.DynamicRating, {}),
        (sw.run_study, run),
        (sw.Study, run),
        (study.snapshot, {"path": 0, "time": 1}),
        (sw.hosting_capacity, {"net": net, "farm": farm, "buses": [1], "paths": 1, "steps": 8, "tolerance": 0.9}),
        (sw.write_hosting_report, {"table": hosted, "net": net, "path": "out"}),
        (sw.compare_studies, {"studies": options, "paths": 1}),
        (sw.write_comparison_report, {"result": sw.compare_studies(options, 2), "path": "out"}),
        *((kind, {}) for kind in (sw.Contingencies, sw.Curtailment, sw.Balancing)),
        (sw.Battery, {"name": "a"}),
        (sw.WindDataSource, {"farms": [farm], "steps": 4}),
        (sw.WindControl, {"net": pn.case4gs(), "data_source": source}),
        *((f, {"result": result, "path": "out"}) for f in (sw.save_results, sw.write_study_report)),
        (sw.write_dynamics_report, {"result": swung, "path": "out"}),
        (sw.write_wave_report, {"result": waved, "path": "out"}),
        (sw.summarize, {"result": result}),
        (sw.simbench_profiles, {}),
        (sw.typical_machines, {"net": net}),
        (sw.DynamicFarm, {"farm": farm}),
        (sw.BusFault, {"bus": 1, "at_s": 1}),
        (sw.DeviceModel, {"kind": "a", "voltage": (x, y), "current": (0, 0)}),
        (sw.simulate_dynamics, swing),
    ]


def names_of(function):
    parameters = inspect.signature(function).parameters.values()
    return [parameter.name for parameter in parameters if parameter.kind is not parameter.VAR_KEYWORD]


def refusal(function, arguments):
    """The message of the InputError, or None if the call is accepted. A needed argument that is not given is 1."""
    needed = [p.name for p in inspect.signature(function).parameters.values() if p.default is p.empty]
    with warnings.catch_warnings(action="ignore"):
        try:
            function(**dict.fromkeys(set(needed) & set(names_of(function)), 1) | arguments)
        except sw.InputError as error:
            return str(error)
    return None


def spoilt(entries):
    return [
        (function, right, name) for function, right in entries for name in names_of(function) if name not in UNCHECKED
    ]


def test_an_argument_of_no_known_type_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [(f, name) for f, right, name in spoilt(calls()) if not refusal(f, right | {name: object()})] == []


@pytest.mark.slow
def test_a_wrong_argument_gives_a_result_or_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    entries = calls()
    # If the other arguments were refused already, the spoilt one would never be looked at.
    assert [(f, why) for f, right in entries if len(names_of(f)) > 1 and (why := refusal(f, right))] == []
    for (function, right, name), wrong in zip(spoilt(entries), itertools.cycle(WRONG)):
        refusal(function, right | {name: wrong})
