"""A network from a file, whose format is known by its content."""

import re
import tempfile
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandapower as pp
import pandas as pd

from stochwind._core import checks
from stochwind._core.files import as_path, decode, read_bytes
from stochwind.errors import InputError, Note, argument, as_note, listed, located, notify, placed
from stochwind.grid.formats import entsoe, matpower, psse
from stochwind.grid.formats.building import build_net, simplify_loads
from stochwind.grid.formats.checking import (
    CONVERSION,
    Residuals,
    check_against_equations,
    check_against_solution,
    unbalanced,
    worst,
)
from stochwind.grid.formats.matlab import tables_of_script
from stochwind.grid.formats.psse_text import is_raw, read_raw
from stochwind.io.parsing import container
from stochwind.io.parsing.foreign import PICKLE

_READ = "pandapower's JSON and Excel, MATPOWER, PSS/E, CGMES and UCTE are read"
_FOREIGN = {
    ".rawx": "a PSS/E case in JSON: save it as .raw",
    ".sav": "a saved case of PSS/E or PSLF: save it as .raw",
    ".pfd": "a PowerFactory project: export it with pandapower's converter for PowerFactory, or as CGMES",
    ".dgs": "a PowerFactory export: export it with pandapower's converter for PowerFactory, or as CGMES",
    ".dss": "an OpenDSS script: convert it to pandapower's JSON",
    ".pwb": "a PowerWorld case: save it as a MATPOWER case",
    ".xiidm": "a PowSyBl network: export it as CGMES",
    ".nc": "a NetCDF file, perhaps of PyPSA: convert it to pandapower's JSON",
    ".xls": "an old Excel file: save it as .xlsx",
    ".db": "an SQLite database: open it with pandapower.from_sqlite, and save it with pandapower.to_json",
}


@dataclass
class _Reading:
    """What a conversion needs besides the file's content. `folder` is for converters that need a file."""

    names: str
    f_hz: float | None
    tolerance_pu: float
    folder: Path
    notes: list[str]

    def keep(self, net: pp.pandapowerNet, file_format: str, residuals: Residuals) -> pp.pandapowerNet:
        """Store in the net how it was converted and checked, for the reports of its studies."""
        notes = [as_note(note).fact for note in self.notes]
        net[CONVERSION] = {"file": self.names, "format": file_format, **residuals, "notes": notes}
        return net


def read_network(
    path: str | PathLike[str] | Sequence[str | PathLike[str]], *, f_hz: float | None = None, tolerance_pu: float = 0.005
) -> pp.pandapowerNet:
    """Read a network from pandapower's JSON or Excel, or convert it from MATPOWER, PSS/E, CGMES or UCTE.

    A converted network is solved, and checked against its file: against the equations of a MATPOWER or PSS/E case, and
    against a stored solution. One that fails is refused. Whatever was left out or simplified gives a `Notice`.

    A pickle is refused, since opening one can run any code.

    Parameters
    ----------
    path : str or path, or a list of them
        The file. CGMES may be several, such as a model and its boundary, each XML or a zip archive of XML.
    f_hz : float, optional
        The frequency of a converted network, in Hz. By default it is that of a PSS/E file, or else 50.
    tolerance_pu : float, default 0.005
        How far a voltage may be from the solution that the file holds, in per unit.

    Returns
    -------
    pandapowerNet
        The network. The index of a PSS/E bus is its number, and of a MATPOWER bus its number less one. A converted
        network keeps the residuals of its check and all notices in `net["conversion"]`.
    """
    f_hz = None if f_hz is None else checks.number("f_hz", f_hz, above=0)
    tolerance_pu = checks.number("tolerance_pu", tolerance_pu, above=0)
    paths = [as_path(each) for each in (path if isinstance(path, list | tuple) else [path])]
    if not paths:
        raise InputError("give the file of a network, not an empty list")
    contents: list[bytes] = []
    for each in paths:
        contents.append(read_bytes(each, container.LIMIT_MB))
        if sum(map(len, contents)) > container.LIMIT_MB * 2**20:
            raise InputError(f"the network's files are larger than the limit of {container.LIMIT_MB} MB")
    names = listed((each.name for each in paths), 3)
    notes: list[str] = []
    with located(names), tempfile.TemporaryDirectory() as folder:
        reading = _Reading(names, f_hz, tolerance_pu, Path(folder), notes)
        kind, convert = _converter(contents, paths[0].suffix.lower(), reading)
        try:
            with warnings.catch_warnings(action="ignore"):
                net = convert()
        except InputError:
            raise
        except Exception as error:  # pandapower raises every kind
            raise InputError(f"this is not {kind}: {error}") from error
        if not isinstance(net, pp.pandapowerNet) or not len(net.bus):
            raise InputError(f"it holds no pandapower network, and is not {kind} with buses")
        if f_hz not in (None, net.f_hz):
            raise InputError(f"this pandapower network is at {net.f_hz:g} Hz: leave out {argument('f_hz')}")
    for note in notes:
        notify(placed(names, note))
    return net


def _converter(contents: list[bytes], suffix: str, reading: _Reading) -> tuple[str, Callable[[], pp.pandapowerNet]]:
    """Name the format, and give the function that converts it."""
    if len(contents) == 1 and container.is_workbook(contents[0]):
        return "a network saved by pandapower.to_excel", lambda: _from_excel(contents[0], reading.folder)
    files = list(container.archived_files(contents))
    if models := [file for file in files if re.match(r"(?s)\s*<.*iec\.ch/TC57", decode(file[:8000]))]:
        return "a CGMES model that pandapower can convert", lambda: _from_cgmes(models, reading)
    if len(files) != 1:
        raise InputError(f"it holds {len(files)} files, and none of CGMES: give one network")
    content = files[0]
    if PICKLE.match(content):
        raise InputError(
            "this is a pickle, which could run any code when it is opened",
            advice="If you trust it, convert it once: pandapower.to_json(pandapower.from_pickle(old), 'net.json')",
        )
    case = "a MATPOWER case that can be read"
    if content.startswith(b"MATLAB"):
        return case, lambda: _from_matpower(matpower.tables_of_mat(content), reading)
    text = decode(content).replace("\r\n", "\n").replace("\r", "\n")
    if text.lstrip().startswith(("{", '"')):
        return "a network saved by pandapower.to_json", lambda: pp.from_json_string(text, convert=True)
    if re.search(r"(?m)^[ \t]*(\w+\.)?baseMVA[ \t]*=", text):
        return case, lambda: _from_matpower(tables_of_script(text), reading)
    if re.search(r"(?m)^##N", text):
        return "a UCTE file that pandapower can convert", lambda: _from_ucte(text, reading)
    if is_raw(text) or suffix == ".raw":
        return "a PSS/E case that can be read", lambda: _from_psse(text, reading)
    if suffix in _FOREIGN:
        raise InputError(f"this is {_FOREIGN[suffix]}")
    raise InputError(f"this is not a network in a known format: {_READ}")


def _from_excel(content: bytes, folder: Path) -> pp.pandapowerNet:
    container.require_few_cells(content)
    (path := folder / "net.xlsx").write_bytes(content)
    return pp.from_excel(str(path))


def _from_matpower(tables: dict[str, Any], reading: _Reading) -> pp.pandapowerNet:
    model = matpower.model_of_tables(tables, reading.f_hz, reading.notes)
    model.tidy(reading.notes)
    net, units = build_net(model, reading.notes)
    matpower.add_costs_and_names(net, tables, units, reading.notes)
    return reading.keep(net, "MATPOWER", check_against_equations(net, model, reading.tolerance_pu, reading.notes))


def _from_psse(text: str, reading: _Reading) -> pp.pandapowerNet:
    raw = read_raw(text)
    model = psse.model_of_raw(raw, reading.f_hz, reading.notes)
    model.tidy(reading.notes)
    psse.replace_devices(raw, model, reading.notes)
    simplify_loads(model, reading.notes)
    net, _ = build_net(model, reading.notes)
    if model.has_angles and len(wrong := unbalanced(model)):
        fact = (
            f"the stored voltages are no solution of the file as it was read: it is off in MVA by {worst(net, wrong)}"
        )
        reading.notes.append(Note(fact, "if the case was saved solved, check what stands at those buses"))
    return reading.keep(net, "PSS/E", check_against_equations(net, model, reading.tolerance_pu, reading.notes))


def _from_ucte(text: str, reading: _Reading) -> pp.pandapowerNet:
    net = entsoe.from_ucte(text, reading.folder, reading.notes)
    return _checked_european(net, "UCTE", pd.Series(dtype=complex), reading)


def _from_cgmes(models: list[bytes], reading: _Reading) -> pp.pandapowerNet:
    net, stored = entsoe.from_cgmes(models, reading.folder, reading.notes)
    return _checked_european(net, "CGMES", stored, reading)


def _checked_european(net: pp.pandapowerNet, name: str, stored: pd.Series, reading: _Reading) -> pp.pandapowerNet:
    if reading.f_hz is not None:  # the file's susceptances stay
        net.line["c_nf_per_km"] *= net.f_hz / reading.f_hz
        net.f_hz = reading.f_hz
    if not len(net.bus):
        raise InputError(f"this {name} model has no nodes. Of CGMES, give the profiles EQ, TP and SSH together")
    return reading.keep(net, name, check_against_solution(net, stored, reading.tolerance_pu, reading.notes))
