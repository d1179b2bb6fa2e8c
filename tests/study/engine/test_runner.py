import pytest
from feeder import FARM, cigre
from reference import network

import stochwind as sw


def test_a_run_stops_at_its_precision():
    result = sw.run_study(cigre(), [FARM], steps=2000, paths=1000, seed=1, precision=0.012)
    paths = result.sizes["path"]
    assert 16 < paths < 200 and abs(result.outside_probability_interval - result.outside_probability).max() <= 0.012
    assert result.identical(sw.run_study(cigre(), [FARM], steps=2000, paths=paths, seed=1, threads=1))
    with pytest.warns(sw.Notice, match="not yet"):
        sw.run_study(cigre(), [FARM], steps=2000, paths=paths - 16, seed=1, precision=0.012)


def test_what_cannot_fit_is_refused_with_the_way_out():
    with pytest.raises(sw.InputError, match=r"GB.*folder="):
        sw.run_study(network("case118"), [FARM], paths=10**6, outputs=["bus_vm_pu"])
