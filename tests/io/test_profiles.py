import pytest

import stochwind as sw

pytestmark = pytest.mark.filterwarnings("ignore::stochwind.errors.Notice")


def test_profiles_take_their_elements_from_the_header(tmp_path):
    rows = "".join(f"2031-03-13 0{hour}:00Z,{hour},2.5,1\n" for hour in range(6))
    (tmp_path / "loads.csv").write_text(",0,7.0,Harbour\n" + rows)
    assert list(sw.read_profiles(tmp_path / "loads.csv")) == [0, 7, "Harbour"]
    (tmp_path / "loads.csv").write_text(",0,7.00E+00,8\n" + rows[: len(rows) // 2] + "Total,3,7.5,3\n")
    with pytest.warns(sw.Notice, match="Total"):
        assert list(sw.read_profiles(tmp_path / "loads.csv")) == [0, 7, 8]
    (tmp_path / "loads.csv").write_text(rows)
    with pytest.raises(sw.InputError, match="no header"):
        sw.read_profiles(tmp_path / "loads.csv")
