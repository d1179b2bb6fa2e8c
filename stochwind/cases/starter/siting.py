"""A first guess at where a farm could join a network, and at how large it could be."""

from dataclasses import dataclass

import pandapower as pp
import pandas as pd
from pandapower import pandapowerNet, topology

from stochwind.errors import InputError
from stochwind.grid.connection import check_supplied
from stochwind.grid.runpp import converges, for_one_run, working_copy

# Rotor diameter in m and hub height in m, by the rating in MW.
TURBINES = {4.2: (136, 100), 2.3: (82, 78), 0.8: (48, 60), 0.1: (21, 30), 0.01: (7, 18)}
_LARGEST_VOLTAGE_CHANGE_PU = 0.03
_LOW_VOLTAGE_KV = 1.0


@dataclass(frozen=True)
class Siting:
    """A bus, and the turbines for it."""

    bus: int
    rated_mw: float
    count: int


def suggest_siting(net: pandapowerNet, bus: int | None = None) -> Siting:
    """Size a farm that the net takes as it stands, at `bus` or else at a typical one."""
    net = working_copy(net)
    if not _solve(net):
        raise InputError("the network's load flow does not converge as it stands. pandapower.diagnostic may tell why")
    if bus is None:
        bus = _typical_bus(net)
    else:
        check_supplied(net, {"the farm": bus}, {})
    size_mw = _size_mw(net, bus)
    rated_mw = max((rating for rating in TURBINES if rating <= size_mw), default=min(TURBINES))
    return Siting(bus, rated_mw, max(1, int(size_mw / rated_mw)))


def _solve(net: pandapowerNet) -> bool:
    return converges(net, for_one_run(net, {"run_control": False}))


def _typical_bus(net: pandapowerNet) -> int:
    """Take the voltage level with the most buses, and there the bus that is halfway out from the slacks."""
    buses = net.bus[net.res_bus.vm_pu.notna()]
    slacks = {*net.ext_grid.bus[net.ext_grid.in_service], *net.gen.bus[net.gen.in_service & net.gen.slack]}
    for unfit in (slacks, net.gen.bus, net.bus.index[net.bus.vn_kv < _LOW_VOLTAGE_KV]):
        if len(others := buses[~buses.index.isin(unfit)]):
            buses = others
    level = buses.index[buses.vn_kv == buses.vn_kv.mode().max()]
    graph = topology.create_nxgraph(net)
    hops = [topology.calc_distance_to_bus(net, bus, weight=None, g=graph) for bus in slacks if bus in graph]
    return int(pd.concat(hops, axis=1).min(axis=1).reindex(level).sort_values(kind="stable").index[len(level) // 2])


def _size_mw(net: pandapowerNet, bus: int) -> float:
    """Shrink a size that is usual at this voltage until it overloads nothing more, and moves no voltage by much."""
    size_mw = 0.1 * float(net.bus.vn_kv[bus]) ** 1.5  # 9 MW at 20 kV, 115 MW at 110 kV
    if (load_mw := float(net.res_load.p_mw.sum())) > 0:
        size_mw = min(size_mw, load_mw)
    voltages, allowed = net.res_bus.vm_pu.copy(), (_loadings(net) + 1).clip(lower=100)
    farm = pp.create_sgen(net, bus, 0.0)
    while size_mw > min(TURBINES):
        net.sgen.loc[farm, "p_mw"] = size_mw
        if (
            _solve(net)
            and (net.res_bus.vm_pu - voltages).abs().max() <= _LARGEST_VOLTAGE_CHANGE_PU
            and not (_loadings(net) > allowed).any()
        ):
            break
        size_mw *= 0.7
    return size_mw


def _loadings(net: pandapowerNet) -> pd.Series:
    return pd.concat({table: net[f"res_{table}"].loading_percent for table in ("line", "trafo", "trafo3w")})
