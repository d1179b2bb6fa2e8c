"""The four seams: a new weather, injection, control or metric needs no change to the engine."""

from dataclasses import dataclass, replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
import xarray as xr
from feeder import FARM, WIND, cigre, controlled_study

import stochwind as sw
from stochwind.grid.inputs import Input
from stochwind.study.controls.base import Control, Operator
from stochwind.study.engine.fingerprint import fingerprint
from stochwind.study.injections.base import Feed, Injection
from stochwind.study.injections.farms import FARM_P, FARM_Q
from stochwind.study.metrics import accumulator
from stochwind.study.metrics.base import PathSums, as_dataset
from stochwind.study.plan import Plan


def varied(study, **changes):
    study._plan = Plan(replace(study._plan.scenario, **changes))
    return study


@dataclass(frozen=True)
class GustyWind(sw.WindModel):
    name = "gusty"

    mean_m_s: float
    height_m: float | None = None

    def source(self, timeline, seed, paths, stream):
        return GustySource([np.random.default_rng([seed, stream, path]) for path in paths], self.mean_m_s)


@dataclass
class GustySource:
    generators: list
    mean_m_s: float

    def fill(self, out):
        for row, generator in zip(out, self.generators, strict=True):
            row[:] = generator.exponential(self.mean_m_s, len(row))


def test_a_users_wind_model_saves_and_drives_a_study(tmp_path):
    GustyWind(7.0, 100).save(tmp_path / "gusty.json")
    farm = replace(FARM, wind=sw.load_model(tmp_path / "gusty.json"))
    speeds = np.random.default_rng([5, 0, 2]).exponential(7, 9000)
    result = sw.run_study(cigre(), [farm], steps=9000, paths=3, seed=5)
    np.testing.assert_allclose(result.farm_p_mw[2, :, 0], farm.power_mw(speeds))


@dataclass(frozen=True)
class WindChill(Injection, Feed):
    """Load 0 grows with the wind."""

    weather = (WIND,)

    def declare(self, net, layout):
        layout.add("chill", Input("load", "p_mw", pd.Index([0])))

    def start(self, group):
        return replace(self)

    def advance(self, weather):
        vars(self).update(speeds=weather.at(WIND, None)["wind_speed_m_s"], first=weather.steps.start)

    def write(self, chunk):
        chunk.input("chill")[:] = self.speeds[chunk.slot, np.array(chunk.steps) - self.first]

    def sample(self, group, weather, picks, inputs):
        inputs[group.layout.rows("chill")] = 8.0


def test_an_injection_shares_the_farms_weather():
    study = varied(sw.Study(cigre(), [FARM], steps=9000, seed=3), background=(WindChill(),))
    speed = float(WIND.simulate(steps=9000, paths=2, seed=3)[1, 8500])
    moment = study.snapshot(1, 8500)
    assert (moment.load.p_mw[0], moment.sgen.p_mw.iloc[-1]) == pytest.approx((speed, FARM.power_mw(speed)))


@dataclass(frozen=True)
class Trip(Control, Operator):
    """Switches the farms off at the steps at which a line is above a loading."""

    percent: float

    def start(self, plan, paths):
        return self

    def act(self, chunk, solve_again):
        tripped = np.nanmax(chunk.output("line_loading_percent"), axis=0) > self.percent
        chunk.input(FARM_P)[:, tripped] = chunk.input(FARM_Q)[:, tripped] = 0
        solve_again()


def test_a_control_has_its_steps_solved_again_from_the_taps_at_their_start():
    net, farms = controlled_study()
    farms = [replace(farm, volt_var=None) for farm in farms]
    outputs = ["bus_vm_pu", "trafo_tap_pos"]
    free = sw.run_study(net, farms, steps=1500, seed=1)
    result = varied(sw.Study(net, farms, steps=1500, seed=1, outputs=outputs), controls=(Trip(75),)).run()
    assert 0.1 < result.farm_p_mw.sum() / free.farm_p_mw.sum() < 0.9
    sgens = [pp.create_sgen(net, farm.bus, 0) for farm in farms]
    profiles = {("sgen", c): result[f"farm_{c}"][0].to_pandas().set_axis(sgens, axis=1) for c in ("p_mw", "q_mvar")}
    flows = sw.load_flow(net, profiles, outputs)
    assert np.ptp(flows.trafo_tap_pos.sel(trafo=142).to_numpy()) > 0
    for name in outputs:
        np.testing.assert_allclose(result[name][0], flows[name], atol=1e-7)


@dataclass
class Peak(PathSums):
    p_mw: np.ndarray

    @classmethod
    def empty(cls, plan, paths):
        return cls(np.zeros(paths))

    def update(self, plan, chunk):
        self.p_mw[chunk.slot] = max(self.p_mw[chunk.slot], chunk.input(FARM_P).max())

    def to_dataset(self, plan):
        return as_dataset({"peak_mw": ("path", self.p_mw, "MW")})


def test_a_metric_is_merged_over_threads(monkeypatch):
    monkeypatch.setattr(accumulator, "METRICS", (*accumulator.METRICS, Peak))
    result = sw.run_study(cigre(), [FARM], steps=5, paths=40, seed=1, threads=3)
    xr.testing.assert_equal(result.peak_mw, result.farm_p_mw.max(["time", "farm"]))
    assert len(np.unique(result.peak_mw)) > 10


def test_the_fingerprint_follows_every_variant():
    other = replace(FARM, name="b")
    scenario = sw.Study(cigre(), [FARM, other], seed=1)._plan.scenario
    variants = [
        scenario,
        replace(scenario, seed=2),
        replace(scenario, farms=scenario.farms.idle()),
        replace(scenario, controls=(Trip(50),)),
        sw.Study(cigre(), [FARM, replace(other, wind=replace(WIND))], seed=1)._plan.scenario,
    ]
    assert len(set(map(fingerprint, variants))) == len(variants)
    assert fingerprint(scenario) == fingerprint(sw.Study(cigre(), [FARM, other], seed=1)._plan.scenario)
