import numpy as np
import pytest
from flexible import farm, two_feeders

import stochwind as sw

FARM = farm("near", 2, 7)


def assert_balance(result, battery, step_h=1.0):
    p_mw, held = (result[name].sel(battery=battery.name).to_numpy() for name in ("battery_p_mw", "battery_energy_mwh"))
    root = battery.efficiency**0.5
    stored = step_h * np.where(p_mw > 0, p_mw * root, p_mw / root)
    np.testing.assert_allclose(held, battery.initial_mwh + stored.cumsum(axis=1), atol=1e-8)
    assert held.min() == 0 and held.max() == pytest.approx(battery.energy_mwh) and abs(p_mw).max() <= battery.power_mw


def test_a_battery_stores_what_would_be_curtailed_and_gives_it_back_where_there_is_room():
    battery, useless = sw.Battery("store", 2, 3, 9), sw.Battery("elsewhere", 4, 3, 9)
    arguments = {"steps": 9000, "paths": 2, "seed": 1, "curtailment": "lifo"}
    plain = sw.run_study(two_feeders(), [FARM], **arguments)
    study = sw.Study(two_feeders(), [FARM], steps=9000, seed=1, curtailment="lifo", batteries=[battery, useless])
    result = study.run(2)
    assert result.outside_probability == 0 and not result.battery_p_mw.sel(battery="elsewhere").any()
    assert_balance(result, battery)
    saved = (plain.farm_curtailed_mwh_per_year - result.farm_curtailed_mwh_per_year)[:, 0]
    np.testing.assert_allclose(result.battery_saved_mwh_per_year, saved)
    np.testing.assert_allclose(result.battery_charged_mwh_per_year[:, 0], saved, rtol=0.01)

    # On one line, the room is what the farm leaves of the most that it is ever allowed.
    available, most_mw = (plain.farm_p_mw + plain.farm_grid_curtailed_mw)[0, :, 0].values, float(plain.farm_p_mw.max())
    held, expected = 0.0, []
    for surplus in available - most_mw:
        p_mw = np.clip(surplus, max(-3, -held * 0.88**0.5), min(3, (9 - held) / 0.88**0.5))
        held += p_mw * 0.88 ** (0.5 * np.sign(p_mw))
        expected.append(held)
    np.testing.assert_allclose(result.battery_energy_mwh[0, :, 0], expected, atol=0.1)
    assert study.snapshot(1, 8500).storage.p_mw[0] == pytest.approx(float(result.battery_p_mw[1, 8500, 0]))


def test_a_battery_follows_its_profile_within_its_limits():
    battery = sw.Battery("timer", 4, 2, 1, efficiency=0.81, initial_mwh=0.1, profile=[5, 5, 5, -1, -9, -9])
    result = sw.run_study(two_feeders(), [FARM], steps=6, step="15min", batteries=[battery], outputs=["storage_p_mw"])
    np.testing.assert_allclose(result.storage_p_mw[0, :, 0], [2, 2, 0, -1, -2, -0.6], atol=1e-9)
    assert_balance(result, battery, 0.25)
    assert float(result.battery_cycles_per_year[0, 0]) == pytest.approx(8760 / 1.5)


def test_a_case_file_gives_batteries_and_curtailment(tmp_path):
    (tmp_path / "case.toml").write_text(
        """
        network = { name = "simple_mv_open_ring_net" }
        study = { steps = 200, seed = 1 }
        wind.a = { distribution = "weibull", shape = 2, scale = 9, decay_per_h = 0.1, height_m = 80 }
        turbine.t = { rotor_diameter_m = 82, rated_mw = 2.3 }
        farm = [{ name = "a", bus = 2, turbine = "t", count = 9, wind = "a" }]
        curtailment = { rule = "pro_rata" }
        battery = [{ name = "b", bus = 2, power_mw = 2, energy_mwh = 4 }]
        """
    )
    result = sw.load_case(tmp_path / "case.toml").run()
    assert (
        result.outside_probability == 0 and result.battery_saved_mwh_per_year > 0 and "pro rata" in result.assumptions
    )


@pytest.mark.parametrize(
    ("batteries", "message"),
    [
        ([sw.Battery("a", 2, 1, 1)], "nothing to charge from"),
        ([sw.Battery("a", 9, 1, 1, profile=[1] * 5)], "battery 'a' is at bus 9"),
        ([sw.Battery("a", 2, 1, 1)] * 2, "more than one battery"),
        ([sw.Battery("a", 2, 1, 1, profile=[1])], "has 1 steps"),
        (["a"], "list of Battery"),
    ],
)
def test_wrong_batteries_are_refused(batteries, message):
    with pytest.raises(sw.InputError, match=message):
        sw.Study(two_feeders(), [FARM], steps=5, batteries=batteries)
