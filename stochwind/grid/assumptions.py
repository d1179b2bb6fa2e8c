"""What a load flow takes for granted about a net, and who balances it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandapower.control.controller.trafo_control import TrafoController

from stochwind.errors import listed, notify, remark
from stochwind.grid.control.controllers import in_service
from stochwind.grid.formats.checking import conversion_notes
from stochwind.grid.inputs import Input

_NO_LIMIT_MW = 1e5  # optimal power flows use huge limits to mean none


def balancing(net: Any, options: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Mark, by table, the elements whose power the load flow sets."""
    grids, gens = net.ext_grid.in_service.to_numpy(bool), net.gen.slack.to_numpy(bool)
    if _is_distributed(net, options):
        gens = gens | (_column(net.gen, "slack_weight") > 0)
    return {"ext_grid": grids, "gen": gens & net.gen.in_service.to_numpy(bool)}


def slack_limits(net: Any, options: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Give (min_p_mw, max_p_mw) by element, for the tables in which a slack has a limit. NaN stands for none."""
    found = {}
    for table, chosen in balancing(net, options).items():
        limits = np.array([_column(net[table], "min_p_mw"), _column(net[table], "max_p_mw")])
        if (real := chosen & (np.abs(limits) < _NO_LIMIT_MW)).any():
            found[table] = np.where(real, limits, np.nan)
    return found


def state_assumptions(
    net: Any, inputs: list[Input], options: Mapping[str, Any], noisy_loads: bool = False, balanced: bool = False
) -> None:
    """Remark on what is usually meant, and give notice of what is likely a mistake."""
    for note in conversion_notes(net):
        remark(note)
    controllers = list(in_service(net).object) if options.get("run_control", True) else []
    sharing = [
        f"{name} {index}" for name, chosen in balancing(net, options).items() for index in net[name].index[chosen]
    ]
    shared = _is_distributed(net, options)
    if shared and len(sharing) == 1:
        notify(f"distributed_slack has no effect, since no generator but {sharing[0]} has a slack_weight above 0")
    if shared and len(sharing) > 1:
        remark(f"every change of power is shared by slack_weight, whatever their limits, among {listed(sharing)}")
    elif sharing and not balanced:
        remark(f"the slack ({listed(sharing)}) alone balances every change of power, whatever its limits")
    varied = {entry.table for entry in inputs} | {str(getattr(own, "element", "")) for own in controllers}
    if net.load.in_service.any() and "load" not in varied and not noisy_loads:
        remark("the loads have no profile, so they are constant at the net's own values")
    if len(stores := net.storage.index[net.storage.in_service.astype(bool)]):
        remark(f"storage ({listed(stores)}) never fills or empties, unless a controller keeps its state of charge")
    for controller in controllers:
        if isinstance(controller, TrafoController):
            _check_tap_changers(net, controller)


def _check_tap_changers(net: Any, controller: Any) -> None:
    trafos = net[controller.element].reindex(
        index=np.atleast_1d(controller.element_index), columns=["tap_changer_type", "tap_dependency_table"]
    )
    works = trafos.tap_changer_type.isin(["Ratio", "Symmetrical", "Ideal"]) | trafos.tap_dependency_table.isin([True])
    if not works.all():
        notify(
            f"controller {controller.index} has no effect on {controller.element} {listed(trafos.index[~works])}, "
            "which has no tap_changer_type such as 'Ratio'"
        )


def _is_distributed(net: Any, options: Mapping[str, Any]) -> bool:
    return bool(options.get("distributed_slack") or net.user_pf_options.get("distributed_slack"))


def _column(table: pd.DataFrame, name: str) -> np.ndarray:
    return table[name].to_numpy(float, na_value=np.nan) if name in table else np.full(len(table), np.nan)
