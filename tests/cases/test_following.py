"""The keys that tie a farm to a net's generators, and the bundled case that shows them."""

import runpy
from dataclasses import replace

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from folders import ROOT

import stochwind as sw

FOLDER = ROOT / "cases" / "connection"
TEXT = FOLDER.with_suffix(".toml").read_text(encoding="utf-8").replace('"connection/', f'"{FOLDER.as_posix()}/')
SECOND = '\n[[farm]]\nname = "second"\nbus = 6\nturbine = "betz_136"\ncount = 1\nwind = "ridge"\n'


def load(tmp_path, follows, more=""):
    (path := tmp_path / "own.toml").write_text(TEXT.replace('follows = "Ridge wind"', follows) + more, encoding="utf-8")
    return sw.load_case(path)


@pytest.mark.parametrize(
    ("follows", "elements"), [("1", [1]), ('"Moor wind"', [0]), ('[2, "Moor wind"]', [0, 2]), ("true", [0, 1, 2])]
)
def test_a_farm_follows_the_power_that_it_names(tmp_path, follows, elements):
    case = load(tmp_path, f"follows = {follows}", SECOND + "replaces = 1")
    power = (case.arguments["profiles"]["sgen", "scaling"] * case.net.sgen.p_mw)[elements].sum(axis=1)
    np.testing.assert_allclose(case.farms[0].wind.profile, power)
    assert case.farms[1].wind is case.farms[0].wind and case.farms[1].replaces == (1,)


@pytest.mark.parametrize(
    ("follows", "message"),
    [("follows = 9", "sgen 9, which the net lacks"), ('follows = "Rige wind"', "mean 'Ridge wind'"), ("", "follows")],
)
def test_a_wrong_tie_is_named(tmp_path, follows, message):
    with pytest.raises(sw.InputError, match=rf"\[\[farm\]\] number 1: .*{message}"):
        load(tmp_path, follows)


@pytest.mark.slow
def test_a_farm_follows_a_simbench_profile(tmp_path):
    pytest.importorskip("simbench")
    farm = TEXT[TEXT.index("[wind.ridge]") :].replace('"Ridge wind"', '"WP4"')
    (path := tmp_path / "own.toml").write_text(f'[network]\nsimbench = "1-MV-rural--0-sw"\n{farm}', encoding="utf-8")
    case = sw.load_case(path)
    assert np.corrcoef(case.farms[0].wind.profile, case.net.profiles["renewables"].WP4)[0, 1] == pytest.approx(1)


def test_the_bundled_connection_shows_what_independence_hides():
    case = sw.load_case("connection")
    case.net.line = case.net.line[:10]  # without the second circuits
    case = replace(case, arguments=case.arguments | {"contingencies": None, "curtailment": None})
    shared, repeated = (case.run(paths=16, synthetic_years=years) for years in (True, False))
    alone = replace(case, farms=(replace(case.farms[0], wind=case.farms[0].wind.wind),))
    with pytest.warns(sw.Notice, match="following"):
        apart = alone.run(paths=16, synthetic_years=False)
    assert shared.converged.all() and shared.idle_outside_probability == 0
    assert shared.outside_probability.item() == pytest.approx(repeated.outside_probability.item(), rel=0.2)
    assert shared.outside_probability > 2 * apart.outside_probability > 0


def test_the_bundled_files_are_what_their_script_makes():
    script, case = runpy.run_path(str(FOLDER / "make.py")), sw.load_case("connection")
    np.testing.assert_allclose(100 * case.arguments["profiles"]["sgen", "scaling"], script["profiles"](), atol=1.001)
    pd.testing.assert_frame_equal(
        pp.from_json(FOLDER / "network.json", convert=True).line, script["network"]().line, check_dtype=False
    )
