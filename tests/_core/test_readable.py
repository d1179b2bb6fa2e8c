import numpy as np
import pandapower.networks as pn
import pytest
from folders import ROOT
from small_study import FARM

import stochwind as sw
from stochwind._core.readable import in_words, repr_in_words


def test_a_repr_rounds_and_leaves_out_defaults():
    wind = sw.SDEWind(sw.distributions.Weibull(2.123456, 8), 0.0512345, height_m=80)
    assert repr(wind) == "SDEWind(law=Weibull(shape=2.123, scale=8), decay_per_h=0.05123, height_m=80)"
    assert repr(FARM).startswith("WindFarm(name='a', bus=13, turbine=") and "losses" not in repr(FARM)
    assert "speeds_m_s=<50 values>" in repr(sw.Turbine.from_curve(np.linspace(3, 25, 50), np.linspace(0, 2, 50), 80))
    study = sw.Study(pn.case14(), [FARM], steps=48, seed=3)
    assert repr(study) == "<Study of 1 farm, 16.5 MW, on 14 buses: 48 steps of 1 h from 2030-01-01 00:00, seed 3>"


@pytest.mark.parametrize("name", ["arma", "hurst", "levy", "markov2", "multiscale", "nhmc", "sde", "sea", "sites"])
def test_every_model_is_short_in_python_and_plain_in_words(name):
    model = sw.load_model(ROOT / "tests" / "stored" / "v1" / f"{name}.json")
    assert repr(model).startswith(type(model).__name__) and len(repr(model)) < 170
    assert not set("".join(in_words(model))) & set("=_{'")


def test_a_stored_event_is_put_in_words():
    assert repr_in_words(repr(sw.FarmTrip("a, b=1", 2.5))) == "farm trip (farm a, b=1, at 2.5 s)"
    assert repr_in_words(repr(sw.BusFault(3, 1.0, x_ohm=20.0))) == "bus fault (bus 3, at 1 s, r 0 Ω, x 20 Ω)"
