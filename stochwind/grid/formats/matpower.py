"""MATPOWER cases. A `.m` file is a program: its tables are read as text, and nothing in it is run."""

import io
import re
import struct
import zlib
from typing import Any

import numpy as np
from pandapower import pandapowerNet
from pandapower.converter.pypower import from_ppc
from pandapower.pypower.idx_brch import F_BUS, T_BUS, TAP
from pandapower.pypower.idx_bus import BASE_KV, BUS_I
from pandapower.pypower.idx_gen import GEN_BUS
from scipy.io import loadmat

from stochwind.errors import InputError
from stochwind.io.parsing.container import LIMIT_MB

_FEWEST_COLUMNS = {"bus": 13, "gen": 10, "branch": 11}
_ASSUMED_KV = 110.0
_MAT_HEADER, _MAT_COMPRESSED = 128, 15
_SAVE = "In MATPOWER, write it out as plain numbers with savecase('plain.m', loadcase(...))"


def tables_of_script(text: str) -> dict[str, Any]:
    """Read the tables of a case in version 2 of the format. One that goes on to compute with them is refused."""
    code = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", "", text)
    code = re.sub(r"\.\.\..*\n", " ", re.sub(r"%.*", "", code))
    if change := re.search(r"(?m)^[ \t]*\w+\.(?:bus|gen|branch) ?\(.{0,200}=.{0,60}", code):
        raise InputError(f"it changes its tables by code, which is not run: {change[0].strip()[:80]}", advice=_SAVE)
    tables: dict[str, Any] = {}
    for name, body in re.findall(r"\.(baseMVA|bus|gen|branch|dcline)[ \t]*=[ \t]*(\[[^\]]*|[^;\n]*)", code):
        rows = [row.replace(",", " ").split() for row in re.split(r"[;\n]", body.removeprefix("["))]
        try:
            tables[name] = np.array([[float(cell) for cell in row] for row in rows if row])
        except ValueError:
            raise InputError(f"its {name} is not plain numbers in rows of one length", advice=_SAVE) from None
    return tables


def tables_of_mat(content: bytes) -> dict[str, Any]:
    """Read the tables of a case that was saved as a `.mat` file."""
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("this is a MATLAB 7.3 file: save it with -v7, or as a .m file")
    _require_small(content)
    variables = loadmat(io.BytesIO(content), simplify_cells=True)
    return next((value for value in variables.values() if isinstance(value, dict) and "bus" in value), variables)


def net_of_tables(tables: dict[str, Any], notes: list[str]) -> pandapowerNet:
    """Convert a case. As in pandapower's converter, a bus's index is its number less one."""
    if missing := [name for name in ("baseMVA", *_FEWEST_COLUMNS) if not np.size(tables.get(name, ()))]:
        raise InputError(f"this MATPOWER case has no {missing[0]}; version 2 of the format is read")
    case = {name: np.array(tables[name], dtype=float, ndmin=2) for name in _FEWEST_COLUMNS}
    for name, fewest in _FEWEST_COLUMNS.items():
        if (width := case[name].shape[1]) < fewest:
            raise InputError(f"its {name} has {width} columns, not the {fewest} or more of a MATPOWER case")
    bus, gen, branch = case["bus"], case["gen"], case["branch"]
    names = [f"{number:.0f}" for number in bus[:, BUS_I]]
    bus[:, BUS_I] -= 1
    gen[:, GEN_BUS] -= 1
    branch[:, [F_BUS, T_BUS]] -= 1
    branch[branch[:, TAP] == 0, TAP] = 1
    if (unrated := bus[:, BASE_KV] == 0).any():
        bus[unrated, BASE_KV] = _ASSUMED_KV
        notes.append(
            f"{unrated.sum():,} buses have no base voltage and got {_ASSUMED_KV:g} kV, which changes no per-unit result"
        )
    if np.size(tables.get("dcline", ())):
        notes.append("the MATPOWER case's DC lines were left out, as pandapower does not convert them")
    return from_ppc(case | {"baseMVA": float(np.ravel(tables["baseMVA"])[0]), "version": "2", "bus_name": names})


def _require_small(content: bytes) -> None:
    """Refuse a `.mat` file whose compressed variables unpack past the limit."""
    order = "<" if content[_MAT_HEADER - 2 : _MAT_HEADER] == b"IM" else ">"
    start, left = _MAT_HEADER, LIMIT_MB * 2**20
    while start + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, start)
        if kind == _MAT_COMPRESSED:
            left -= len(zlib.decompressobj().decompress(content[start + 8 : start + 8 + size], left + 1))
        if left < 0:
            raise InputError(f"it unpacks to more than the limit of {LIMIT_MB} MB")
        start += 8 + size
