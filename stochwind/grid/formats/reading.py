"""A network from a file, whose format is known by its content."""

import importlib
import re
import tempfile
import warnings
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

import pandapower as pp

from stochwind._core.files import as_path, decode, read_bytes
from stochwind.errors import InputError, listed, located, notify, placed
from stochwind.grid.formats import matpower
from stochwind.io.parsing import container
from stochwind.io.parsing.foreign import PICKLE

_READ = "pandapower's JSON and Excel, MATPOWER, CGMES and UCTE are read"
_FOREIGN = {
    ".raw": "a PSS/E case: convert it with MATPOWER's psse2mpc, or export it as CGMES",
    ".rawx": "a PSS/E case: export it as CGMES",
    ".sav": "a saved case of PSS/E or PSLF: export it as CGMES",
    ".pfd": "a PowerFactory project: export it with pandapower's converter for PowerFactory, or as CGMES",
    ".dgs": "a PowerFactory export: export it with pandapower's converter for PowerFactory, or as CGMES",
    ".dss": "an OpenDSS script: convert it to pandapower's JSON",
    ".pwb": "a PowerWorld case: save it as a MATPOWER case",
    ".xiidm": "a PowSyBl network: export it as CGMES",
    ".nc": "a NetCDF file, perhaps of PyPSA: convert it to pandapower's JSON",
    ".xls": "an old Excel file: save it as .xlsx",
    ".db": "an SQLite database: open it with pandapower.from_sqlite, and save it with pandapower.to_json",
}


def read_network(path: str | PathLike[str] | Sequence[str | PathLike[str]]) -> pp.pandapowerNet:
    """Read a network from pandapower's JSON or Excel, or convert it from MATPOWER, CGMES or UCTE.

    A pickle is refused, since opening one can run any code.

    Parameters
    ----------
    path : str or path, or a list of them
        The file. CGMES may be several, such as a model and its boundary, each XML or a zip archive of XML.

    Returns
    -------
    pandapowerNet
        The network. The index of a MATPOWER bus is its number less one.
    """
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
        kind, convert = _converter(contents, paths[0].suffix.lower(), Path(folder), notes)
        try:
            with warnings.catch_warnings(action="ignore"):
                net = convert()
        except InputError:
            raise
        except Exception as error:  # pandapower raises every kind
            raise InputError(f"this is not {kind}: {error}") from error
        if not isinstance(net, pp.pandapowerNet) or not len(net.bus):
            raise InputError(f"it holds no pandapower network, and is not {kind} with buses")
    for note in notes:
        notify(placed(names, note))
    return net


def _converter(
    contents: list[bytes], suffix: str, folder: Path, notes: list[str]
) -> tuple[str, Callable[[], pp.pandapowerNet]]:
    """Name the format, and give the function that converts it. `folder` is for converters that need a file."""
    if len(contents) == 1 and container.is_workbook(contents[0]):
        return "a network saved by pandapower.to_excel", lambda: _from_excel(contents[0], folder)
    files = list(container.archived_files(contents))
    if models := [file for file in files if re.match(r"(?s)\s*<.*iec\.ch/TC57", decode(file[:8000]))]:
        return "a CGMES model that pandapower can convert", lambda: _from_cgmes(models, folder, notes)
    if len(files) != 1:
        raise InputError(f"it holds {len(files)} files, and none of CGMES: give one network")
    content = files[0]
    if PICKLE.match(content):
        raise InputError(
            "this is a pickle, which could run any code when it is opened",
            advice="If you trust it, convert it once: pandapower.to_json(pandapower.from_pickle(old), 'net.json')",
        )
    case = "a MATPOWER case that pandapower can convert"
    if content.startswith(b"MATLAB"):
        return case, lambda: matpower.net_of_tables(matpower.tables_of_mat(content), notes)
    text = decode(content).replace("\r\n", "\n").replace("\r", "\n")
    if text.lstrip().startswith(("{", '"')):
        return "a network saved by pandapower.to_json", lambda: pp.from_json_string(text, convert=True)
    if re.search(r"(?m)^[ \t]*(\w+\.)?baseMVA[ \t]*=", text):
        return case, lambda: matpower.net_of_tables(matpower.tables_of_script(text), notes)
    if re.search(r"(?m)^##N", text):
        return "a UCTE file that pandapower can convert", lambda: _from_ucte(text, folder)
    if suffix in _FOREIGN:
        raise InputError(f"this is {_FOREIGN[suffix]}")
    raise InputError(f"this is not a network in a known format: {_READ}")


def _from_excel(content: bytes, folder: Path) -> pp.pandapowerNet:
    container.require_few_cells(content)
    (path := folder / "net.xlsx").write_bytes(content)
    return pp.from_excel(str(path))


def _from_ucte(text: str, folder: Path) -> pp.pandapowerNet:
    from pandapower.converter.ucte.from_ucte import from_ucte

    # The converter reads a date from the name, and the text in the machine's own encoding. Columns must not move.
    (path := folder / "20000101_0000.uct").write_bytes(text.encode("ascii", errors="replace"))
    return from_ucte(str(path), slack_as_gen=False)


def _from_cgmes(models: list[bytes], folder: Path, notes: list[str]) -> pp.pandapowerNet:
    if any(re.search("<!(DOCTYPE|ENTITY)", decode(model)) for model in models):
        raise InputError("its XML declares a DTD or entities, which CGMES has neither of")
    try:
        importlib.import_module("lxml")
    except ImportError:
        raise InputError("CGMES needs lxml: pip install lxml, or install the cgmes extra") from None
    from pandapower.converter.cim.cim2pp.from_cim import from_cim

    paths = [folder / f"{number}.xml" for number in range(len(models))]
    for path, model in zip(paths, models, strict=True):
        path.write_bytes(model)
    version = "3.0" if any("CIM100" in decode(model[:8000]) for model in models) else "2.4.15"
    net = from_cim(list(map(str, paths)), cgmes_version=version)
    # The converter goes on after errors, and only lists them.
    reports = net.pop("report_container").get_logs()
    if errors := [report.message for report in reports if report.level.name in ("ERROR", "EXCEPTION")]:
        notes.append(f"pandapower's converter met {len(errors):,} errors, so check the network. The first: {errors[0]}")
    return net
