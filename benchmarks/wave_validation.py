"""The Lévy power laws and a synthetic sea against measurements: python benchmarks/wave_validation.py FOLDER

FOLDER holds waves/46026h2015.txt to 46026h2017.txt and waves/46022w2016.txt (NDBC), waves/rm3_power_matrix_kw.csv
(NREL) and turbine/la_haute_borne_R80711.csv.gz (ENGIE, with the columns Date_time, Ws_avg and P_avg).
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import stochwind as sw


def laws(folder, sea, rm3):
    turbine = pd.read_csv(folder / "turbine/la_haute_borne_R80711.csv.gz")
    turbine.index = pd.to_datetime(turbine.Date_time, utc=True)
    wind, flux = sea.wind_speed_m_s, sw.waves.energy_flux_kw_m(sea.hs_m, sea.te_s)
    fits = {
        "46026, RM3": sw.fit_levy_law(wind, 1e3 * rm3.power_mw(sea.hs_m, sea.te_s), "wave", test_from="2017-01-01"),
        "46026, energy flux": sw.fit_levy_law(wind, flux, "wave", test_from="2017-01-01"),
        "turbine, hourly": sw.fit_levy_law(turbine.Ws_avg, turbine.P_avg, test_from="2015-01-01", step="1h"),
        "turbine, 10 min": sw.fit_levy_law(turbine.Ws_avg, turbine.P_avg, test_from="2015-01-01"),
    }
    for name, law in fits.items():
        print(f"{name}: {law}\n{law.skill.round(3)}\n")


def figures(sea, rm3):
    months, steepness = sea.index.get_level_values("time").month, sw.waves.steepness(sea.hs_m, sea.te_s)
    return {
        "RM3 power (kW)": 1e3 * rm3.power_mw(sea.hs_m, sea.te_s).mean(),
        "flux (kW/m)": sw.waves.energy_flux_kw_m(sea.hs_m, sea.te_s).mean(),
        "Hs, December to February (m)": sea.hs_m[months.isin([12, 1, 2])].mean(),
        "Hs, June to August (m)": sea.hs_m[months.isin([6, 7, 8])].mean(),
        "Hs, 99th percentile (m)": sea.hs_m.quantile(0.99),
        "autocorrelation of Hs at 24 h": sea.hs_m.autocorr(24),
        "autocorrelation of Te at 24 h": sea.te_s.autocorr(24),
        "correlation of Hs and wind": sea.hs_m.corr(sea.wind_speed_m_s),
        "correlation of Hs and Te": sea.hs_m.corr(sea.te_s),
        "steepness, 99th percentile": steepness.quantile(0.99),
        "steepness, greatest": steepness.max(),
    }


def main(folder):
    warnings.simplefilter("ignore", sw.Notice)
    sea = sw.read_waves(sorted(folder.glob("waves/46026h*.txt")))
    rm3 = sw.WaveConverter.from_matrix(folder / "waves/rm3_power_matrix_kw.csv")
    laws(folder, sea, rm3)

    made = sw.fit_sea(sea).simulate("2015-01-01", 3 * 8760, paths=32, seed=1).to_dataframe()
    print(pd.DataFrame({"46026": figures(sea.asfreq("h"), rm3), "synthetic": figures(made, rm3)}).round(3), "\n")
    local = sw.waves.wind_sea(sea.wind_speed_m_s, fetch_km=500, duration_h=12, height_m=4)
    print(f"Wind sea alone at 46026 (500 km, 12 h): {sw.waves.energy_flux_kw_m(*local).mean():.1f} kW/m\n")

    spectra = sw.read_wave_spectra(folder / "waves/46022w2016.txt")
    states = sw.waves.sea_states(spectra)
    print(f"46022, RM3 with Te from the spectra: {1e3 * rm3.power_mw(states.hs_m, states.te_s).mean():.1f} kW")
    for name, factor in (("tp_s", 0.9), ("tm01_s", 1.08), ("tz_s", 1.16)):
        power = 1e3 * rm3.power_mw(states.hs_m, factor * states[name]).mean()
        print(f"with {factor} {name}: {power:.1f} kW; the true factor is {np.mean(states.te_s / states[name]):.2f}")
    for depth in (15, 50, 100):
        ratio = sw.waves.energy_flux_kw_m(states.hs_m, states.te_s, depth).mean()
        ratio /= sw.waves.spectral_flux_kw_m(spectra, depth).mean()
        print(f"flux at {depth} m from Hs and Te, against the spectra's: {ratio - 1:+.2%}")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
