"""Wave power against MHKiT, for values and for time: python benchmarks/waves.py SPECTRA MATRIX

SPECTRA is a spectral density file of NDBC. MATRIX is a CSV in kW, with Hs down its side and Te along its top.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from mhkit import wave
from scipy.interpolate import RegularGridInterpolator
from timing import Row, best, machine, show

import stochwind as sw

DEPTH_M = 50


def their_spectra(path):
    spectra = wave.io.ndbc.read_file(path)[0]
    return spectra.set_axis(spectra.columns.astype(float), axis=1).dropna().T


def their_states(spectra, **widths):
    hs = wave.resource.significant_wave_height(spectra, **widths)
    return np.ravel(hs), np.ravel(wave.resource.energy_period(spectra, **widths))


def their_power_kw(hs, te, matrix):
    """By the method of bins: the occurrence of each sea state times the matrix."""
    heights, periods = matrix.index.to_numpy(float), matrix.columns.to_numpy(float)
    series = map(pd.Series, (hs, te, np.ones(len(hs))))
    occurrence = wave.performance.wave_energy_flux_matrix(*series, "frequency", heights, periods)
    return float(np.nansum(np.asarray(occurrence) * matrix.to_numpy()))


def main(path, matrix_path):
    warnings.simplefilter("ignore")
    matrix, theirs = pd.read_csv(matrix_path, index_col=0), their_spectra(path)
    spectra, sea = sw.read_wave_spectra(path).dropna(), sw.read_waves(path).dropna()
    linear, binned = (sw.WaveConverter.from_matrix(matrix_path, interpolation=way) for way in ("linear", "nearest"))
    hs, te = their_states(theirs)
    centred = their_states(theirs, frequency_bins=pd.Series(np.gradient(theirs.index.to_numpy())))
    deep = np.ravel(wave.resource.energy_flux(theirs, 1e4, deep=True))
    frequencies = theirs.index.to_numpy()
    even = spectra.loc[:, 0.1:0.35]  # where NDBC's bands are of one width, the two conventions agree
    values = {
        "Hs (m), centred bands": (sea.hs_m, centred[0]),
        "Te (s), centred bands": (sea.te_s, centred[1]),
        f"flux at {DEPTH_M} m (kW/m), even bands": (
            sw.waves.spectral_flux_kw_m(even, DEPTH_M),
            wave.resource.energy_flux(theirs.loc[even.columns], DEPTH_M) / 1e3,
        ),
        "Hs (m), MHKiT's default bands": (sea.hs_m, hs),
        "Te (s), MHKiT's default bands": (sea.te_s, te),
        "deep flux (kW/m), default bands": (sw.waves.spectral_flux_kw_m(spectra), deep / 1e3),
        f"flux at {DEPTH_M} m (kW/m), default bands": (
            sw.waves.spectral_flux_kw_m(spectra, DEPTH_M),
            wave.resource.energy_flux(theirs, DEPTH_M) / 1e3,
        ),
        f"wave number at {DEPTH_M} m (rad/m)": (
            sw.waves.wave_number(frequencies, DEPTH_M),
            wave.resource.wave_number(frequencies, DEPTH_M),
        ),
        "JONSWAP density (m²/Hz)": (
            sw.waves.jonswap(frequencies, 2.5, 10),
            wave.resource.jonswap_spectrum(frequencies, 10, 2.5, 3.3),
        ),
        "power by bins (kW), centred bands": (
            1e3 * sw.wave_yield(sea, binned).mean_mw,
            their_power_kw(*centred, matrix),
        ),
    }
    print(machine("mhkit"), "\n\n| mean of | stochwind | MHKiT | difference |\n|---|---|---|---|")
    for name, pair in values.items():
        ours, peer = (np.mean(np.asarray(value)) for value in pair)
        print(f"| {name} | {ours:.4g} | {peer:.4g} | {ours / peer - 1:+.2%} |")
    print()

    axes = matrix.index.to_numpy(float), matrix.columns.to_numpy(float)
    interpolator = RegularGridInterpolator(axes, matrix.to_numpy(), bounds_error=False)
    many = np.tile(hs, 100), np.tile(te, 100)
    works = [
        ("read the spectra", lambda: sw.read_wave_spectra(path), "MHKiT", lambda: their_spectra(path)),
        ("Hs and Te", lambda: sw.waves.sea_states(spectra), "MHKiT", lambda: their_states(theirs)),
        (
            f"flux at {DEPTH_M} m",
            lambda: sw.waves.spectral_flux_kw_m(spectra, DEPTH_M),
            "MHKiT",
            lambda: wave.resource.energy_flux(theirs, DEPTH_M),
        ),
        (
            "file to mean power",
            lambda: sw.wave_yield(sw.read_waves(path), binned),
            "MHKiT",
            lambda: their_power_kw(*their_states(their_spectra(path)), matrix),
        ),
        ("interpolate 100 such records", lambda: linear.power_mw(*many), "scipy", lambda: interpolator(many)),
    ]
    show(Row(work, best(ours), name, best(peer)) for work, ours, name, peer in works)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 3 else sys.exit(__doc__)
