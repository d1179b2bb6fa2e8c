import numpy as np
import pandapower as pp
import pandas as pd
from feeder import cigre

import stochwind as sw
from stochwind.cli import main


def test_profile_files_and_hosting_from_the_command_line(tmp_path, capsys):
    pp.to_json(cigre(), tmp_path / "net.json")
    times = pd.date_range("2031-05-01", periods=48, freq="h", name="time_utc")
    pd.DataFrame({"Load R1": np.arange(48) / 10, "2": 0.1}, times).to_csv(tmp_path / "p.csv", sep=";", decimal=",")
    (tmp_path / "case.toml").write_text(
        'network.file = "net.json"\nstudy = { seed = 1, paths = 2 }\nlimits.max_vm_pu = { 11 = 1.08 }\n'
        'profile = [{ file = "p.csv", table = "load", column = "p_mw" },\n'
        '  { file = "p.csv", table = "sgen", column = "scaling", source = "2", factor = 5 }]\n'
        'wind.w = { distribution = "rayleigh", scale = 6, decay_per_h = 0.05, height_m = 100 }\n'
        "turbine.t = { rotor_diameter_m = 82, rated_mw = 2 }\n"
        'farm = [{ name = "a", bus = 11, turbine = "t", count = 1, wind = "w" }]'
    )
    moment = sw.load_case(tmp_path / "case.toml").study().snapshot(1, "2031-05-02")
    assert (moment.load.p_mw[0], moment.load.p_mw[2], moment.sgen.scaling[0]) == (2.4, 0.1, 0.5)
    assert main(["hosting", str(tmp_path / "case.toml"), "--buses", "5", "11", "-o", str(tmp_path / "h.csv")]) == 0
    assert "capacity_mw" in capsys.readouterr().out and pd.read_csv(tmp_path / "h.csv").bus.tolist() == [5, 11]
