"""Fuzz a parser with atheris (pip install atheris). Anything but a result or an InputError is a fault.

python tests/fuzz.py TARGET -max_total_time=180 -timeout=30        (the targets are the keys of SEEDS)
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from shutil import copytree

import atheris

# numba cannot compile instrumented functions, so only the parsers are.
PARSERS = [
    "io",
    "grid.formats",
    "_core",
    "cases",
    "distributions.symbolic.formula",
    "distributions.saving",
    "weather.saving",
]
with atheris.instrument_imports(include=[f"stochwind.{name}" for name in PARSERS], enable_loader_override=False):
    import stochwind as sw
    from stochwind.cases import network
    from stochwind.distributions.symbolic.formula import parse_formula
    from stochwind.grid.formats.matpower import tables_of_script

    READERS = {
        "formula": lambda path: parse_formula(path.read_bytes().decode(errors="replace")),
        "measurements": sw.read_wind,
        "profiles": sw.read_profiles,
        "waves": sw.read_waves,
        "matrix": sw.WaveConverter.from_matrix,
        "curve": lambda path: sw.Turbine.from_file(path, 100),
        "climate": lambda path: sw.read_wind_climate(path, "rayleigh"),
        "matpower": lambda path: tables_of_script(path.read_bytes().decode(errors="replace")),
        "case": sw.load_case,
        "dynamics": sw.load_dynamics_case,
        "model": sw.load_model,
    }

STORED = Path(__file__).parent / "stored" / "v1"
# The first lines of a synthetic file in each publisher's layout.
SYNTHETIC = {
    path.name: b"\n".join(path.read_bytes().split(b"\n")[:16])
    for path in (Path(__file__).parent / "io" / "synthetic").iterdir()
}
SEEDS = {
    "formula": [b"x**2*exp(-x/3)", b"1 if 0 < x < 3 else gamma(x)^-2.5e1", b"Piecewise((x, x<1), (Max(x, 2), True))"],
    "measurements": [
        *SYNTHETIC.values(),
        b"time,speed (m/s)\n2020-01-01 00:00,3.5\n2020-01-01 01:00+01:00,4\n",
        b"Datum;Zeit;Wind [kn]\n31.01.2020;24:00;3,5\n01.02.2020;01:00;-999\n",
        b"#YY MM DD hh mm WDIR WSPD\n#yr mo dy hr mn degT m/s\n2016 01 01 00 50 120 99.0\n2016 01 01 01 50 120 4.0\n",
        b"station,year,doy,hhmm,u,v\nA,2020,1,0030,1,2\nA,2020,1,0100,2,2\n",
        b"ts\twind\n1577836800\t3 kt\n43831.5\tcalm\n",
    ],
    "curve": [
        b"v (m/s);Power (kW);Cp\n3;0;0\n8,5;750;0,4\n13;2.300;0,3\n",
        b'<a><PerformanceTable AirDensity="1.1"><StartStopStrategy LowSpeedCutIn="4" HighSpeedCutOut="25"/>'
        b'<DataPoint WindSpeed="3" PowerOutput="0"/><DataPoint WindSpeed="9" PowerOutput="2e6"/>'
        b"</PerformanceTable></a>",
    ],
    "climate": [b"Site\n55 8 80\n2 1 0\n40 60\n2 100 300\n4 600 500\n6 300 200\n"],
    "matpower": [b"%{\n%}\nmpc.baseMVA = 100; % a\nmpc.bus = [1, 3 ...\n0; 2 1 Inf\n];\nmpc.gen = [1e2];"],
    "profiles": [
        *(text for name, text in SYNTHETIC.items() if name.startswith(("load", "smard", "entsoe"))),
        b"time,kind,MW\n2020-01-01 00:00,a,1\n2020-01-01 00:00,b,2\n2020-01-01 01:00,a,1\n2020-01-01 01:00,b,n/e\n",
        b"time,0,1,Town\n1 Jan 2020 1:00 pm,1,2,3\n1 Jan 2020 2:00 pm,1,,3\n",
    ],
    "waves": [
        b"time,Hs (cm),Tp,wind speed (kt)\n2020-01-01 00:00,150,9,12\n2020-01-01 01:00,99,99,4\n",
        b"#YY MM DD hh mm .0200 .0325 .0375 .0425 .1\n2016 01 01 00 40 0 1 2 3 1\n2016 01 01 01 40 0 1 999 3 1\n",
    ],
    "matrix": [
        b"Hs \\ Te (kW),6,8,10\n1,10,20,30\n2,40,-,60\n3,70,80,90\ntotal,1,2,3\n",
        b"Hs;Tp;power (MW)\n1;8;0,1\n1;9;0,2\n2;8;0,3\n2;9;0,4\n",
        b"  6-8 8-10\n0.5-1 1,200 30\n1-1.5 40 50.5\n",
    ],
    "case": [(STORED / "case.toml").read_bytes()],
    "dynamics": [(STORED / "dynamics.toml").read_bytes()],
    "model": [path.read_bytes() for path in STORED.glob("*.json")],
}


def attempt(data):
    (folder / "input").write_bytes(data)
    with suppress(sw.InputError):
        READERS[target](folder / "input")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    net = network.named_network("case14", {})
    network.named_network = lambda name, options: net  # making one takes longer than a hundred parses
    target, folder = sys.argv[1], copytree(STORED, Path(tempfile.mkdtemp()) / "files")
    (corpus := folder / "corpus").mkdir()
    for number, seed in enumerate(SEEDS[target]):
        (corpus / str(number)).write_bytes(seed)
    atheris.Setup([sys.argv[0], str(corpus), *sys.argv[2:]], attempt)
    atheris.Fuzz()
