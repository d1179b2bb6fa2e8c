"""No farm is independent of a net's wind by accident; farms take generators over; loads take shapes."""

from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import ConstControl
from pandapower.timeseries import DFData
from whole_grid import TURBINE, inputs, made_up_year, small_net

import stochwind as sw
from stochwind.grid.volt_var import VoltVarControl
from stochwind.study.injections.existing_wind import looks_like_wind

WIND = sw.SDEWind(sw.distributions.Weibull(2.2, 8), 0.04, height_m=100)
FARM = sw.WindFarm("new", 1, TURBINE, 10, WIND)


@pytest.fixture(scope="module")
def options():
    return {"profiles": made_up_year(days=100), "start": "2021", "steps": 48, "seed": 1}


@pytest.mark.parametrize("column", ["name", "type", "profile"])
def test_wind_is_told_by_its_words(column):
    wind = ["WP", "WP4", "Wind", "wind_onshore", "NorthWind", "Offshorewindpark", "WKA 7", "WTG-03", "Parc éolien"]
    others = ["PV", "Swindon CHP", "Windsor", "tertiary winding", "Solar by the wind farm", "mv_rural", "wye", None]
    net = small_net()
    net.sgen = net.sgen.iloc[:0]
    pp.create_sgens(net, [1] * len(wind + others), 1.0)
    net.sgen[column] = wind + others
    assert [generator.element for generator in looks_like_wind(net)] == list(range(len(wind)))


def test_an_independent_farm_gets_a_notice_that_names_following(options, tmp_path):
    with pytest.warns(sw.Notice, match=r"farm 'new' is independent of the existing wind \(2 generators.*following"):
        result = sw.run_study(small_net(), [FARM], **options)
    sw.write_study_report(result, tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("is independent of the existing wind") == 2


def test_only_following_the_existing_wind_ends_the_notice(options):
    park = options["profiles"]["sgen", "p_mw"][2]
    result = sw.run_study(small_net(), [replace(FARM, wind=WIND.following(park, 0.8))], **options)
    assert "farm 'new' follows the existing wind" in result.existing_wind
    unrelated = WIND.simulate("2021", 2400, seed=9)[0].to_pandas()
    with pytest.warns(sw.Notice, match="independent of the existing wind"):
        sw.Study(small_net(), [replace(FARM, wind=WIND.following(unrelated, 0.8))], **options)


def test_a_farm_takes_over_generators_with_their_profiles_and_controllers(options):
    net, bare = small_net(), small_net()
    net.sgen.loc[[0, 2], "p_mw"] = 25.0
    VoltVarControl(net, 0, [[0.9, 5], [1.1, 1]])
    ConstControl(net, "sgen", "scaling", [0, 1], [0, 0], DFData(pd.DataFrame({0: [0.5] * 48})))
    bare.sgen = bare.sgen.drop([0, 2]).assign(scaling=0.5)
    gappy = options["profiles"] | {("sgen", "q_mvar"): options["profiles"]["sgen", "q_mvar"] * np.nan}
    rest = {("sgen", "p_mw"): gappy["sgen", "p_mw"][[1]], ("load", "p_mw"): gappy["load", "p_mw"]}
    study = sw.Study(net, [replace(FARM, replaces=[0, 2])], outputs=["bus_vm_pu"], **options | {"profiles": gappy})
    expected = sw.run_study(bare, [FARM], outputs=["bus_vm_pu"], **options | {"profiles": rest})
    np.testing.assert_allclose(study.run().bus_vm_pu, expected.bus_vm_pu, atol=1e-6)
    assert study.snapshot(0, 5).res_sgen.p_mw[[0, 2]].tolist() == [0, 0] and net.sgen.in_service.all()


def test_a_takeover_acts_in_pandapowers_own_time_series_and_is_checked():
    net = small_net()
    with pytest.raises(sw.InputError, match="replaces sgen 3, which the net lacks"):
        sw.Study(net, [FARM, replace(FARM, name="b", replaces=3)])
    sw.WindControl(net, sw.WindDataSource([replace(FARM, replaces=2)], steps=4))
    assert net.sgen.in_service.tolist() == [True, True, False, True]


def test_a_shape_multiplies_the_scaling_by_the_local_clock():
    net = small_net()
    net.load["scaling"] = 0.5
    shapes = [
        sw.LoadShape(daily=[0.4, 1.0], weekly=[1, 1, 1, 1, 1, 0.9, 0.8], utc_offset_h=2),
        sw.LoadShape(yearly=[1.0, 0.5]),
    ]
    study = sw.Study(net, [FARM], load_shapes=shapes, steps=9000)
    times = pd.DatetimeIndex(study.timeline.times())
    local = times + pd.Timedelta(hours=2)
    daily = 1 - 0.05 * np.abs(local.hour.to_numpy() - 12)
    yearly = np.interp(times.dayofyear, [0, 91.75, 274.25, 366], [0.75, 1, 0.5, 0.75])
    expected = 0.5 * daily * np.array([1, 1, 1, 1, 1, 0.9, 0.8])[local.dayofweek] * yearly
    np.testing.assert_allclose(inputs(study, 2, "load", "scaling")[1, :, 0], expected, rtol=0.01)
    for wrong in ({}, {"daily": []}, {"weekly": [1, 1]}, {"daily": [-1]}):
        with pytest.raises(sw.InputError):
            sw.LoadShape(**wrong)


def test_wind_that_was_measured_beside_the_existing_wind_is_not_independent_of_it(options):
    park = options["profiles"]["sgen", "p_mw"][2]
    speeds = 3 + 9 * park.rank(pct=True, method="first")
    result = sw.run_study(small_net(), [replace(FARM, wind=sw.MeasuredWind(speeds, 100))], **options)
    assert "farm 'new' follows the existing wind" in result.existing_wind
