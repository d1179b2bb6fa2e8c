"""Fuzz a parser with atheris (pip install atheris). Anything but a result or an InputError is a fault.

python tests/fuzz.py formula|measurements|case|model -max_total_time=180 -timeout=30
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from shutil import copytree

import atheris

# numba cannot compile instrumented functions, so only the parsers are.
PARSERS = ["io", "tables", "files", "checks", "distributions.formula", "distributions.saving", "wind.saving"]
PARSERS += ["study.case", "study.case_parts", "study.case_profiles"]
with atheris.instrument_imports(include=[f"stochwind.{name}" for name in PARSERS], enable_loader_override=False):
    import stochwind as sw
    from stochwind.distributions.formula import parse_formula

    READERS = {"measurements": sw.read_wind, "case": sw.load_case, "model": sw.load_model}

STORED = Path(__file__).parent / "stored" / "v1"
SEEDS = {
    "formula": [b"x**2*exp(-x/3)", b"1 if 0 < x < 3 else gamma(x)^-2.5e1", b"Piecewise((x, x<1), (Max(x, 2), True))"],
    "measurements": [
        b"time,speed (m/s)\n2020-01-01 00:00,3.5\n2020-01-01 01:00+01:00,4\n",
        b"Datum;Zeit;Wind [kn]\n31.01.2020;24:00;3,5\n01.02.2020;01:00;-999\n",
        b"#YY MM DD hh mm WDIR WSPD\n#yr mo dy hr mn degT m/s\n2016 01 01 00 50 120 99.0\n2016 01 01 01 50 120 4.0\n",
    ],
    "case": [(STORED / "case.toml").read_bytes().replace(b"case14", b"case4gs")],
    "model": [path.read_bytes() for path in STORED.glob("*.json")],
}


def attempt(data):
    with suppress(sw.InputError):
        if target == "formula":
            parse_formula(data.decode(errors="replace"))
        else:
            (folder / "input").write_bytes(data)
            READERS[target](folder / "input")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    target, folder = sys.argv[1], copytree(STORED, Path(tempfile.mkdtemp()) / "files")
    (corpus := folder / "corpus").mkdir()
    for number, seed in enumerate(SEEDS[target]):
        (corpus / str(number)).write_bytes(seed)
    atheris.Setup([sys.argv[0], str(corpus), *sys.argv[2:]], attempt)
    atheris.Fuzz()
