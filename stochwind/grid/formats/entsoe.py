"""The European formats, CGMES and UCTE: pandapower's converters, and what they leave open or get wrong."""

import importlib
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import topology

from stochwind._core.files import decode
from stochwind.errors import InputError, Note, counted, listed

_UNRATED_KA = 100.0
_NO_LIMIT_MW = 9999.0
_SAME_PU = 1e-4
_SOURCES = (
    ("gen", "bus", "vm_pu"),
    ("ext_grid", "bus", "vm_pu"),
    ("dcline", "from_bus", "vm_from_pu"),
    ("dcline", "to_bus", "vm_to_pu"),
)
_DEFINED = re.compile(r"""<\w+:\w+\s[^<>]*?rdf:(?:ID|about)\s*=\s*["'](?:#|urn:uuid:)?_?([^"']+)""")
_SHARED = re.compile(
    r"""<\w+:\w+\.(TopologicalNode|ConnectivityNode|BaseVoltage)\s+rdf:resource\s*=\s*["'](?:#|urn:uuid:)?_?([^"']+)"""
)


def from_ucte(text: str, folder: Path, notes: list[str]) -> pp.pandapowerNet:
    """Convert a UCTE file. It holds no solution."""
    from pandapower.converter.ucte.from_ucte import from_ucte as convert

    # The converter reads a date from the name, and the text in the machine's own encoding. Columns must not move.
    (path := folder / "20000101_0000.uct").write_bytes(text.encode("ascii", errors="replace"))
    net = convert(str(path), slack_as_gen=False)
    _provide_slack(net, "no node is of type 3, the slack", notes)
    return net


def from_cgmes(models: list[bytes], folder: Path, notes: list[str]) -> tuple[pp.pandapowerNet, pd.Series]:
    """Convert the profiles of a CGMES model, and give the complex voltages of its state variables, by bus."""
    texts = [decode(model) for model in models]
    if any(re.search("<!(DOCTYPE|ENTITY)", text) for text in texts):
        raise InputError("its XML declares a DTD or entities, which CGMES has neither of")
    _require_boundary(texts)
    try:
        importlib.import_module("lxml")
    except ImportError:
        raise InputError("CGMES needs lxml: pip install lxml, or install the cgmes extra") from None
    from pandapower.converter.cim.cim2pp.from_cim import from_cim_dict
    from pandapower.converter.cim.cim_classes import CimParser

    paths = [folder / f"{number}.xml" for number in range(len(models))]
    for path, model in zip(paths, models, strict=True):
        path.write_bytes(model)
    parser = CimParser(cgmes_version="3.0" if any("CIM100" in text[:8000] for text in texts) else "2.4.15")
    parser.parse_files(list(map(str, paths)), prepare_cim_net=True, set_data_types=False)
    profiles = parser.get_cim_dict()
    _disconnect_what_is_out(profiles)
    parser.set_cim_data_types()
    _take_solved_steps(profiles, notes)
    # A model of 3.0 is converted as one of 2.4.15, which has a profile more: the boundary's topology.
    profiles.setdefault("tp_bd", CimParser().get_cim_data_structure()["tp_bd"])
    net = from_cim_dict(parser, cim_version="2.4.15")
    # The converter goes on after errors, and only lists them.
    reports = net.pop("report_container").get_logs()
    if errors := [report.message for report in reports if report.level.name in ("ERROR", "EXCEPTION")]:
        notes.append(f"pandapower's converter met {len(errors):,} errors, so check the network. The first: {errors[0]}")
    _replace_lines_between_levels(net, notes)
    _stop_aimless_controllers(net, notes)
    _provide_slack(net, "no machine is the reference", notes)
    stored = _state_voltages(net, profiles["sv"]["SvVoltage"])
    _hold_stored_voltages(net, stored.abs(), notes)
    return net, stored


def _require_boundary(texts: list[str]) -> None:
    """Refuse a model that refers to nodes or base voltages which none of its files defines."""
    defined = {name for text in texts for name in _DEFINED.findall(text)}
    missing = {name: kind for text in texts for kind, name in _SHARED.findall(text) if name not in defined}
    if missing:
        nodes = sum(kind != "BaseVoltage" for kind in missing.values())
        what = f"lines end at {counted(nodes, 'node')}" if nodes else f"it uses {counted(len(missing), 'base voltage')}"
        raise InputError(
            f"{what} that none of its files defines: {listed(missing, 3)}",
            advice="Such things are in the boundary set, so give its files too, in a list with the model's",
        )


def _disconnect_what_is_out(profiles: dict[str, Any]) -> None:
    """Open the terminals of what is not `inService`, an attribute of version 3.0 on which pandapower fails."""
    states = [table for table in profiles["ssh"].values() if "inService" in table]
    out = [name for table in states for name in table.rdfId[table.inService.astype(str).str.lower() == "false"]]
    for table in states:
        table["inService"] = "true"
    terminals, connections = profiles["eq"]["Terminal"], profiles["ssh"]["Terminal"]
    opened = terminals.rdfId[terminals.ConductingEquipment.isin(out)]
    connections.loc[connections.rdfId.isin(opened), "connected"] = "false"


def _take_solved_steps(profiles: dict[str, Any], notes: list[str]) -> None:
    """Put taps and shunts on the steps of the stored solution, to which their controls have moved them."""
    moved = 0
    for state, owner, solved, setting in (
        ("SvTapStep", "TapChanger", "position", "step"),
        ("SvShuntCompensatorSections", "ShuntCompensator", "sections", "sections"),
    ):
        steps = profiles["sv"][state].groupby(owner)[solved].last()
        for table in (table for table in profiles["ssh"].values() if setting in table):
            own = table.rdfId.map(steps).astype(float).fillna(table[setting].astype(float))
            moved += int(((own - table[setting].astype(float)).abs() > 0).sum())
            table[setting] = own
    if moved:
        notes.append(f"{moved:,} taps or shunts have the steps of the stored solution, and not of the hypothesis")


def _replace_lines_between_levels(net: pp.pandapowerNet, notes: list[str]) -> None:
    """Make a transformer of 1:1 of each line between unequal base voltages, like 380 and 400 kV at a border.

    pandapower would join the buses' per-unit voltages, as if the line transformed the one base into the other.
    """
    from_kv, to_kv = (net.bus.vn_kv[net.line[end]].to_numpy() for end in ("from_bus", "to_bus"))
    lines = net.line[from_kv != to_kv]
    for table in (net.trafo, net.shunt) if len(lines) else ():  # the converter's own flags would be empty in a new row
        flags = table.select_dtypes([bool, "boolean"]).columns.difference(["in_service"])
        table[flags] = table[flags].astype(object)
    for line in lines.itertuples():
        buses = net.bus.vn_kv[[line.from_bus, line.to_bus]].sort_values(ascending=False)
        kv, common = buses.iloc[0], {"name": line.name, "in_service": line.in_service}
        sn_mva = np.sqrt(3) * kv * (line.max_i_ka if line.max_i_ka > 0 else _UNRATED_KA)
        percent = 100 * complex(line.r_ohm_per_km, line.x_ohm_per_km) * line.length_km * sn_mva / kv**2
        vk_percent = np.copysign(abs(percent), percent.imag)
        pp.create_transformer_from_parameters(
            net, *buses.index, sn_mva, kv, kv, percent.real, vk_percent, 0, 0, **common
        )
        half_s = complex(1e-6 * line.g_us_per_km, 2e-9 * np.pi * net.f_hz * line.c_nf_per_km) * line.length_km / 2
        for bus in buses.index if half_s else ():
            pp.create_shunt(net, bus, -half_s.imag * kv**2, half_s.real * kv**2, vn_kv=kv, **common)
    if len(lines):
        pp.toolbox.drop_lines(net, lines.index)
        notes.append(f"lines between unequal base voltages became transformers of 1:1: {listed(lines.name, 3)}")


def _stop_aimless_controllers(net: pp.pandapowerNet, notes: list[str]) -> None:
    """Switch off the tap controllers that got no voltage to hold. They would never come to rest."""
    is_aimless = net.controller.object.map(
        lambda own: pd.isna(getattr(own, "vm_lower_pu", getattr(own, "vm_set_pu", 1)))
    ).astype(bool)
    if count := int((is_aimless & net.controller.in_service).sum()):
        net.controller.loc[is_aimless, "in_service"] = False
        notes.append(f"the converter found no band of voltage for {counted(count, 'tap controller')}, so the taps stay")


def _state_voltages(net: pp.pandapowerNet, states: pd.DataFrame) -> pd.Series:
    states = states[states.v > 0].groupby("TopologicalNode")[["v", "angle"]].last().astype(float)
    nodes = net.bus.get("cim_topnode", net.bus.origin_id).fillna(net.bus.origin_id)
    own = states.reindex(nodes).set_axis(net.bus.index)
    return own.v / net.bus.vn_kv * np.exp(1j * np.radians(own.angle))


def _hold_stored_voltages(net: pp.pandapowerNet, stored_pu: pd.Series, notes: list[str]) -> None:
    """Set each source to the stored voltage of its own bus. It may control another bus, or be at its reactive limit."""
    moved: list[str] = []
    for table, bus, setting in _SOURCES:
        sources = net[table]
        own_pu = sources[bus].map(stored_pu).astype(float)
        is_moved = sources.in_service & ((own_pu - sources[setting]).abs() > _SAME_PU)
        sources.loc[is_moved, setting] = own_pu[is_moved]
        moved += list(sources.name[is_moved])
    if moved:
        notes.append(f"these hold their own bus at its stored voltage, and not their set point: {listed(moved, 3)}")


def _provide_slack(net: pp.pandapowerNet, lack: str, notes: list[str]) -> None:
    """In each island that has no slack, make the largest machine that holds a voltage the slack."""
    running = net.gen[net.gen.in_service]
    slack_buses = {*net.ext_grid.bus[net.ext_grid.in_service], *running.bus[running.slack]}
    if running.empty and not slack_buses:
        raise InputError(f"{lack}, and no machine that holds a voltage could take its place")
    powers = running.reindex(columns=["p_mw", "max_p_mw"]).astype(float)
    size_mw = powers.max_p_mw.where(powers.max_p_mw < _NO_LIMIT_MW, powers.p_mw).fillna(0)
    for island in topology.connected_components(topology.create_nxgraph(net, include_dclines=False)):
        if slack_buses.isdisjoint(island) and len(own := size_mw[running.bus.isin(island)]):
            net.gen.loc[largest := own.idxmax(), "slack"] = True
            where = f"an island of {len(island):,} buses has no slack" if slack_buses else lack
            fact = f"{where}, so the largest machine became the slack: gen {largest} at bus {net.gen.bus[largest]}"
            notes.append(Note(fact, "choose another with net.gen.slack"))
