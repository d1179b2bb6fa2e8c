import pandas as pd
import pytest

import stochwind as sw

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")


CASE = """
[network]
name = "case14"
[sea.buoy]
file = "sea.json"
[converter.small]
matrix = "matrix.csv"
[[farm]]
name = "swell"
bus = 13
converter = "small"
count = 5
sea = "buoy"
"""


def test_a_case_with_a_matrix(sea, tmp_path):
    sea.save(tmp_path / "sea.json")
    pd.DataFrame([[20, 30], [70, 90]], pd.Index([1, 2], name="kW"), [8, 12]).to_csv(tmp_path / "matrix.csv")
    (path := tmp_path / "case.toml").write_text(CASE, encoding="utf-8")
    with pytest.warns(sw.Notice, match="% of its sea states are outside the matrix"):
        (farm,) = sw.load_case(path).farms
    assert farm.sea == sea and farm.rated_mw == pytest.approx(0.45)
    for old, new, message in [
        ("converter =", "convertor =", "Did you mean 'converter'"),
        ("matrix =", "matrx =", "Did you mean 'matrix'"),
        ('sea = "buoy"', 'sea = "boy"', "Did you mean 'buoy'"),
        ("count = 5", "count = 5\nroughness_m = 1", "unknown key 'roughness_m'"),
    ]:
        path.write_text(CASE.replace(old, new), encoding="utf-8")
        with pytest.raises(sw.InputError, match=message):
            sw.load_case(path)
