"""`DERController`: the reactive power of static generators follows their voltage or their active power."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pandapower.control.controller.DERController import DERBasics, QModels

from stochwind.grid.control.compiled import Compiled, Inverters, UnsupportedError

_FLAT = np.array([[1.0, 1.0]])


def add_der(compiled: Compiled, net: Any, index: int, controller: Any) -> None:
    rated = np.asarray(controller.sn_mva, dtype=float)[:, None]
    for unsupported, what in (
        (controller.element != "sgen", f"of a {controller.element}"),
        (controller.pqv_area is not None, "with a pqv_area"),
        (not np.isnan(np.asarray(controller.saturate_sn_mva, dtype=float)).all(), "with saturate_sn_mva"),
        (controller.data_source is not None, "with a data source of its own"),
        (not (rated > 0).all(), "of a generator without sn_mva"),
        ((model := _model(controller.q_model, rated)) is None, f"with the q_model {type(controller.q_model).__name__}"),
    ):
        if unsupported:
            raise UnsupportedError(f"controller {index} is a DERController {what}")
    assert model is not None
    of_power, of_voltage = model
    if not (np.diff(of_voltage[:, 0]) > 0).all():
        raise UnsupportedError(f"the voltages on the curve of controller {index} do not rise")
    elements = pd.Index(controller.element_index)
    inverters = Inverters(
        controller=index,
        elements=elements,
        buses=np.asarray(controller.bus),
        q_mvar=net.sgen.q_mvar.loc[elements].to_numpy(float),
        of_power=of_power,
        of_voltage=of_voltage,
        is_cos_phi=type(controller.q_model) is QModels.QModelCosphiVCurve,
        damping=float(controller.damping_coef),
        tolerance_mvar=float(controller.max_q_error),
    )
    compiled.inverters.append(inverters)


def _model(model: Any, rated: np.ndarray) -> tuple[Callable[[np.ndarray], np.ndarray], np.ndarray] | None:
    """Split a Q model into a function of power and a curve of voltage. A subclass could do anything, so it has none."""
    kind = type(model)
    if kind is QModels.QModelQVCurve and type(curve := model.qv_curve) is DERBasics.QVCurve:
        return lambda p_mw: rated, np.c_[curve.vm_points_pu, curve.q_points_pu].astype(float)
    if kind is QModels.QModelCosphiVCurve and type(curve := model.cosphi_v_curve) is DERBasics.CosphiVCurve:
        return lambda p_mw: p_mw, np.c_[curve.vm_points_pu, curve.cosphi_pos].astype(float)
    if kind in (QModels.QModelConstQ, QModels.QModelCosphiSn):
        q_mvar = rated * np.reshape(model.step(p_pu=np.zeros(len(rated))), (-1, 1))
        return lambda p_mw: q_mvar, _FLAT
    if kind in (QModels.QModelCosphiP, QModels.QModelCosphiPQ):
        tan_phi = model.step(p_pu=np.ones(1))
        return lambda p_mw: tan_phi * p_mw, _FLAT
    if kind is QModels.QModelCosphiPCurve and type(curve := model.cosphi_p_curve) is DERBasics.CosphiPCurve:
        return lambda p_mw: rated * curve.step((p_mw / rated).ravel()).reshape(p_mw.shape), _FLAT
    return None
