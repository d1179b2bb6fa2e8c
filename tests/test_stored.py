"""What released versions saved. Never rewrite these files: add a folder for each new format or kind of file."""

import json
import tomllib
import warnings

import numpy as np
import pandapower as pp
import pytest
import xarray as xr
from folders import STORED
from hypothesis import given, settings
from hypothesis import strategies as st

import stochwind as sw

SPEEDS = {name: values for name, *values in map(str.split, (STORED / "speeds.txt").read_text("utf-8").splitlines())}
WRONG = [None, True, "", "x", -1, 0, 0.5, 1e-300, 1e300, 10**30, [], [[]], [0], [-1, 1], ["x"], {}, {"x": 1}]


def simulated(path, steps):
    weather = sw.load_model(path).simulate(steps=steps, seed=1)
    return (weather.to_dataarray() if isinstance(weather, xr.Dataset) else weather).to_numpy().ravel()


@pytest.mark.parametrize("name", SPEEDS)
def test_a_stored_model_gives_the_same_paths(name):
    np.testing.assert_allclose(simulated(STORED / f"{name}.json", 6), np.array(SPEEDS[name], float), atol=1e-4)


@pytest.mark.filterwarnings("ignore:.*losses of:stochwind.errors.Notice")
def test_the_stored_case_gives_the_stored_result(tmp_path):
    stored, fresh = sw.load_results(STORED / "results.nc"), sw.load_case(STORED / "case.toml").run()
    # The last farm's wind is a preset, whose spread was too wide in that release. Calms and storms give the same power.
    np.testing.assert_allclose(fresh.farm_p_mw[..., :-1], stored.farm_p_mw[..., :-1], atol=1e-4)
    alike = (abs(fresh.farm_p_mw - stored.farm_p_mw)[..., -1] < 1e-6).to_numpy()
    assert (
        alike.mean() > 0.25
        and np.corrcoef(*(run.farm_p_mw[..., -1].data.ravel() for run in (fresh, stored)))[0, 1] > 0.98
    )
    np.testing.assert_allclose(fresh.bus_vm_pu.to_numpy()[alike], stored.bus_vm_pu.to_numpy()[alike], atol=1e-4)
    assert set(stored) <= set(fresh) and len(sw.summarize(stored)) == 3 + 14 + 20
    sw.write_study_report(stored, tmp_path / "report.html")
    assert "A stored case" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_stored_dynamic_case_gives_the_stored_result(tmp_path):
    stored, fresh = sw.load_results(STORED / "dynamics.nc"), sw.load_dynamics_case(STORED / "dynamics.toml").run()
    np.testing.assert_allclose(fresh.frequency_hz, stored.frequency_hz, atol=1e-5)
    sw.write_dynamics_report(stored, tmp_path / "report.html")
    assert "A stored dynamic case" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_net_that_was_saved_with_its_wind_gives_the_stored_flows():
    flows = sw.load_flow(pp.from_json(STORED / "controlled.net", convert=False), outputs=["bus_vm_pu"])
    np.testing.assert_allclose(flows.bus_vm_pu, sw.load_results(STORED / "flows.nc").bus_vm_pu, atol=1e-8)


def places(value):
    """Each (container, key), leaving out all but the ends of long lists."""
    keys = list(value) if isinstance(value, dict) else {0, len(value) - 1} if isinstance(value, list) and value else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {as_toml(entry)}' for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return "nan" if value is None else json.dumps(value, default=str)


def try_damaged(name, place, wrong, folder):
    """Use a stored file with one value replaced. Only a result or an InputError may come of it."""
    text = (STORED / name).read_text(encoding="utf-8")
    document = tomllib.loads(text) if name.endswith(".toml") else json.loads(text)
    container, key = (found := list(places(document)))[place % len(found)]
    container[key] = wrong
    with warnings.catch_warnings(action="ignore"):
        try:
            if name.endswith(".toml"):
                text = "\n".join(f"{key} = {as_toml(value)}" for key, value in document.items())
                for file in ("loads.csv", "markov.json"):
                    text = text.replace(f'"{file}"', json.dumps(str(STORED / file)))
                (folder / name).write_text(text, encoding="utf-8")
                if name == "case.toml":
                    assert sw.load_case(folder / name).run().farm_p_mw.notnull().all()
                else:
                    assert sw.load_dynamics_case(folder / name).run().frequency_hz[:, 0].notnull().all()
            else:
                (folder / name).write_text(json.dumps(document), encoding="utf-8")
                speeds = simulated(folder / name, 30)
                assert np.isfinite(speeds).all() and speeds.min() >= 0
        except sw.InputError:
            pass


@settings(max_examples=80)
@given(
    st.sampled_from(["case.toml", "dynamics.toml", *(f"{name}.json" for name in SPEEDS)]),
    st.integers(0, 999),
    st.sampled_from(WRONG),
)
def test_a_wrong_value_gives_a_result_or_a_clear_error(tmp_path, name, place, wrong):
    try_damaged(name, place, wrong, tmp_path)
