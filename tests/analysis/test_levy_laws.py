"""The laws that tie power to the Lévy index of the rough_wind."""

import numpy as np
import pandas as pd
import pytest

import stochwind as sw

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")


@pytest.mark.parametrize(("kind", "sign"), [("turbine", 1), ("wave", -1)])
def test_a_law_that_holds_is_recovered_and_wins(rough_wind, kind, sign):
    # Powers whose moving mean obeys the law exactly: each makes up what the window has lost.
    wanted, window = (4 + 2 * sw.power_quality(rough_wind, 64)).bfill().to_numpy(), 64
    logs = np.full(len(rough_wind), wanted[0])
    for step in range(window, len(logs)):
        logs[step] = logs[step - window] + window * (wanted[step] - wanted[step - 1])
    law = sw.fit_levy_law(rough_wind, pd.Series(np.exp(logs), rough_wind.index), kind, window=window, floor=1e-300)
    assert (law.a, law.b) == pytest.approx((4, 2 * sign)) and law.best == "Lévy law"
    assert law.predict(rough_wind)[window:].to_numpy() == pytest.approx(wanted[window:])


def test_a_seasonal_power_is_won_by_climatology_and_the_test_is_unseen(rough_wind):
    power = pd.Series(np.exp(np.cos(rough_wind.index.month.to_numpy())), rough_wind.index)
    law = sw.fit_levy_law(rough_wind, power, window=64, test_from="2023-01-01")
    assert law.best == "monthly climatology" and "monthly climatology does best" in str(law)
    assert law.skill.skill.tolist()[1:] == pytest.approx([0, 1])
    assert law.test.index[0] == pd.Timestamp("2023-01-01", tz="UTC") + 63 * pd.Timedelta("6h")
    changed = sw.fit_levy_law(
        rough_wind, power.mask(rough_wind.index.year == 2023, 0), window=64, test_from="2023-01-01"
    )
    assert (changed.a, changed.b, changed.floor) == (law.a, law.b, law.floor)
    with pytest.raises(sw.InputError, match="two windows"):
        sw.fit_levy_law(rough_wind, power, window=1024)
    with pytest.raises(sw.InputError, match="do not overlap"):
        sw.fit_levy_law(rough_wind[:1000], power[2000:], window=64)
