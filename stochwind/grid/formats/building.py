"""A pandapower network from the tables of a MATPOWER or PSS/E file.

Elements keep the order of the file. In each table of the net, those that pandapower's own converter would put there
come first, so that they have its indices.
"""

import numpy as np
import pandapower as pp
import pandas as pd

from stochwind.errors import InputError, listed
from stochwind.grid.formats.bus_branch import PV, SLACK, BusBranch

_UNRATED = 99999.0  # in MVA or kA, as pandapower's converter has it
_LIMITS = ("min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar")
_FURTHER_RATINGS = ("rating_b_mva", "rating_c_mva")


def simplify_loads(model: BusBranch, notes: list[str]) -> None:
    """Rewrite the loads that follow the voltage, at buses where pandapower would solve them wrongly.

    pandapower applies the mean of the loads' shares to the bus's net demand. That is right if each load has the shares
    of all together, and no generator stands beside them.
    """
    loads = model.loads
    total = sum(model.by_bus(loads, part) for part in ("power", "current", "impedance"))
    power = model.by_bus(loads, "power")
    is_awkward = (power.real * total.real < 0) | (power.imag * total.imag < 0)
    is_awkward |= ((total.real == 0) & (power.real != 0)) | ((total.imag == 0) & (power.imag != 0))
    is_awkward[model.places(pd.concat([model.units.bus, loads.bus[loads.feeds]]))] = True
    moved = loads[is_awkward[model.places(loads.bus)] & ((loads.current != 0) | (loads.impedance != 0))]
    if len(moved):
        stored_pu = np.abs(model.buses.voltage[moved.bus].to_numpy())
        shunts = moved[["bus", "name", "in_service"]].assign(power=moved.impedance)
        model.shunts = pd.concat([model.shunts, shunts[shunts.power != 0]], ignore_index=True)
        loads.loc[moved.index, "power"] += moved.current * stored_pu
        loads.loc[moved.index, ["current", "impedance"]] = 0j
        notes.append(
            f"of the loads {listed(moved.name, 3)}, which stand beside generation, the part of constant impedance "
            "became a shunt, and the part of constant current became a constant power at the stored voltage"
        )


def build_net(model: BusBranch, notes: list[str]) -> tuple[pp.pandapowerNet, pd.DataFrame]:
    """Make the net, and give the table `et` and the `element` that each of the model's units has become."""
    net = pp.create_empty_network(f_hz=model.f_hz, sn_mva=model.base_mva)
    buses = model.buses
    limits = {limit: buses[limit].to_numpy() for limit in ("min_vm_pu", "max_vm_pu") if buses[limit].notna().any()}
    columns = {column: buses[column].to_numpy() for column in ("vn_kv", "name", "zone")}
    pp.create_buses(
        net, len(buses), index=buses.index, in_service=(buses.kind <= SLACK).to_numpy(), **columns, **limits
    )
    net.bus["number"] = buses.number
    _add_loads(net, model)
    elements = _add_units(net, model)
    _add_shunts(net, model.shunts)
    _add_branches(net, model, notes)
    for star in model.stars.itertuples():
        _add_star(net, model, star._asdict())
    if model.limits_reactive_power:
        net.user_pf_options["enforce_q_lims"] = True
    return net, elements


def _common(table: pd.DataFrame) -> dict[str, np.ndarray]:
    return {"name": table.name.to_numpy(), "in_service": table.in_service.to_numpy(bool)}


def _add_loads(net: pp.pandapowerNet, model: BusBranch) -> None:
    loads, feeding = model.loads[~model.loads.feeds], model.loads[model.loads.feeds]
    total = sum(model.by_bus(loads, part) for part in ("power", "current", "impedance"))
    shares = {}
    for letter, part in (("i", "current"), ("z", "impedance")):
        for kind, component in (("p", np.real), ("q", np.imag)):
            of_bus = 100 * component(model.by_bus(loads, part)) / np.where(component(total), component(total), np.inf)
            # Rounding must not take the two shares past 100 %, which pandapower refuses.
            shares[f"const_{letter}_{kind}_percent"] = of_bus[model.places(loads.bus)] * (1 - 1e-14)
    power = (loads.power + loads.current + loads.impedance).to_numpy(complex)
    pp.create_loads(net, loads.bus.to_numpy(), power.real, power.imag, **shares, **_common(loads), controllable=False)
    fed = -feeding.power.to_numpy(complex)
    pp.create_sgens(net, feeding.bus.to_numpy(), fed.real, fed.imag, **_common(feeding), type="", controllable=False)


def _add_shunts(net: pp.pandapowerNet, shunts: pd.DataFrame) -> None:
    power, buses = shunts.power.to_numpy(complex), shunts.bus.to_numpy(int)
    if len(shunts):
        pp.create_shunts(net, buses, power.imag, power.real, vn_kv=net.bus.vn_kv[buses].to_numpy(), **_common(shunts))


def _tables_of_units(model: BusBranch) -> pd.Series:
    """Name the table of each unit. The first that runs at a slack bus is the slack."""
    units = model.units
    kinds = model.buses.kind[units.bus].to_numpy()
    is_first_running = units.in_service & ~units.duplicated(["bus", "in_service"])
    tables = np.where(np.isin(kinds, [PV, SLACK]), "gen", "sgen")
    return pd.Series(np.where((kinds == SLACK) & is_first_running, "ext_grid", tables), units.index)


def _add_units(net: pp.pandapowerNet, model: BusBranch) -> pd.DataFrame:
    units = model.units.assign(et=_tables_of_units(model), element=-1)
    is_first_at_pv = (model.buses.kind[units.bus].to_numpy() == PV) & ~units.bus.duplicated()
    for table, rows in pd.concat([units[is_first_at_pv], units[~is_first_at_pv]]).groupby("et"):
        buses, power = rows.bus.to_numpy(), rows.power.to_numpy(complex)
        # pandapower shares Q by the units' ranges, which must be finite.
        limits = {limit: rows[limit].clip(-1e9, 1e9).to_numpy(float) for limit in _LIMITS}
        if table == "sgen" and model.limits_reactive_power:  # pandapower would cut a fixed Q to its limits
            limits["min_q_mvar"] = np.minimum(limits["min_q_mvar"], power.imag)
            limits["max_q_mvar"] = np.maximum(limits["max_q_mvar"], power.imag)
        further = limits | _common(rows) | {"sn_mva": rows.sn_mva.to_numpy(float)}
        if table == "gen":
            made = pp.create_gens(net, buses, power.real, rows.vm_pu.to_numpy(), controllable=True, **further)
        elif table == "sgen":
            made = pp.create_sgens(net, buses, power.real, power.imag, type="", controllable=True, **further)
        else:
            angles = np.angle(model.buses.voltage[buses], deg=True)
            each = ({key: values[row] for key, values in further.items()} for row in range(len(rows)))
            made = [
                pp.create_ext_grid(net, *own, **rest)
                for *own, rest in zip(buses, rows.vm_pu, angles, each, strict=True)
            ]
        units.loc[rows.index, "element"] = made
    return units[["et", "element"]]


def _add_branches(net: pp.pandapowerNet, model: BusBranch, notes: list[str]) -> None:
    vn_kv = model.buses.vn_kv
    branches = model.branches.assign(
        from_kv=vn_kv[model.branches.from_bus].to_numpy(), to_kv=vn_kv[model.branches.to_bus].to_numpy()
    )
    is_tapped = branches.ratio != 1
    is_line = ~is_tapped & ~branches.is_transformer & (branches.from_kv == branches.to_kv)
    transformers = pd.concat([branches[is_tapped], branches[~is_tapped & ~is_line]])
    _add_lines(net, model, branches[is_line])
    _add_transformers(net, model, transformers)

    # pandapower's branches have no shunts at their ends, and its transformers no charging.
    half = 0.5j * branches.charging.where(~is_line, 0)
    ends = {"from_bus": branches.from_shunt + half / branches.ratio.abs() ** 2, "to_bus": branches.to_shunt + half}
    for end, admittance in ends.items():
        shunts = branches.assign(bus=branches[end], power=model.base_mva * np.conj(admittance.to_numpy(complex)))
        _add_shunts(net, shunts[admittance != 0].assign(name=lambda own: own.name + " (end)"))
    if count := int(
        ((ends["from_bus"] != 0) | (ends["to_bus"] != 0)).sum() + np.count_nonzero(model.stars.get("shunt", 0))
    ):
        notes.append(
            f"the magnetising, charging or end shunts of {count:,} of the branches became shunts at the "
            "buses, which stay connected when that branch is out"
        )


def _add_lines(net: pp.pandapowerNet, model: BusBranch, lines: pd.DataFrame) -> None:
    base_ohm = lines.to_kv.to_numpy() ** 2 / model.base_mva
    impedance_ohm = lines.impedance.to_numpy(complex) * base_ohm
    pp.create_lines_from_parameters(
        net,
        lines.from_bus.to_numpy(),
        lines.to_bus.to_numpy(),
        length_km=1.0,
        r_ohm_per_km=impedance_ohm.real,
        x_ohm_per_km=impedance_ohm.imag,
        c_nf_per_km=1e9 * lines.charging.to_numpy() / base_ohm / (2 * np.pi * model.f_hz),
        max_i_ka=np.where(lines.rating > 0, lines.rating / lines.to_kv / np.sqrt(3), _UNRATED),
        type="ol",
        max_loading_percent=100.0,
        **_common(lines),
    )
    for rating in _FURTHER_RATINGS:
        net.line[rating] = lines[rating].to_numpy()


def _add_transformers(net: pp.pandapowerNet, model: BusBranch, transformers: pd.DataFrame) -> None:
    """Add transformers whose one tap step gives the ratio, on the side of the from bus."""
    if not len(transformers):
        return
    is_from_high = (transformers.from_kv >= transformers.to_kv).to_numpy()
    sn_mva = np.where(transformers.rating > 0, transformers.rating, _UNRATED)
    percent = 100 * transformers.impedance.to_numpy(complex) * sn_mva / model.base_mva
    ratio = transformers.ratio.to_numpy(complex)
    off_nominal = np.round(np.abs(ratio) - 1, 14)
    pp.create_transformers_from_parameters(
        net,
        hv_buses=np.where(is_from_high, transformers.from_bus, transformers.to_bus),
        lv_buses=np.where(is_from_high, transformers.to_bus, transformers.from_bus),
        sn_mva=sn_mva,
        vn_hv_kv=np.maximum(transformers.from_kv, transformers.to_kv).to_numpy(),
        vn_lv_kv=np.minimum(transformers.from_kv, transformers.to_kv).to_numpy(),
        vkr_percent=percent.real,
        vk_percent=np.copysign(np.abs(percent), percent.imag),
        pfe_kw=0.0,
        i0_percent=0.0,
        shift_degree=np.where(is_from_high, 1, -1) * np.angle(ratio, deg=True),
        tap_side=np.where(is_from_high, "hv", "lv"),
        tap_neutral=0,
        tap_pos=np.sign(off_nominal),
        tap_step_percent=100 * np.abs(off_nominal),
        tap_changer_type="Ratio",
        max_loading_percent=100.0,
        **_common(transformers),
    )
    for rating in _FURTHER_RATINGS:
        net.trafo[rating] = transformers[rating].to_numpy()


def _add_star(net: pp.pandapowerNet, model: BusBranch, star: dict) -> None:
    """Add a transformer of three windings. Their ratios are in their rated voltages."""
    windings = sorted((1, 2, 3), key=lambda number: -model.buses.vn_kv[star[f"bus{number}"]])
    bus, ratio, impedance, rating = (
        np.array([star[f"{name}{number}"] for number in windings]) for name in ("bus", "ratio", "impedance", "rating")
    )
    vn_kv = np.abs(ratio) * model.buses.vn_kv[bus].to_numpy()
    sn_mva = np.where(rating > 0, rating * np.abs(ratio), _UNRATED)  # the rated current is that at the bus's voltage
    # pandapower takes the impedance of each pair of windings, on the lesser of their ratings.
    percent = 100 * (impedance + np.roll(impedance, -1)) * np.minimum(sn_mva, np.roll(sn_mva, -1)) / model.base_mva
    if (percent.imag < 0).any():
        raise InputError(f"transformer {star['name']} has a negative reactance between two of its three windings")
    shifts = np.angle(ratio[0] / ratio[1:], deg=True)
    pp.create_transformer3w_from_parameters(
        net, *bus, *vn_kv, *sn_mva, *np.abs(percent), *percent.real, 0.0, 0.0, *shifts,
        name=star["name"], in_service=star["in_service"], max_loading_percent=100.0,
    )  # fmt: skip
    if star["shunt"]:
        power = model.base_mva * np.conj(star["shunt"])
        pp.create_shunt(
            net, star["bus1"], power.imag, power.real, name=f"{star['name']} (end)", in_service=star["in_service"]
        )
