"""Calling pandapower's own load flow, on a copy of the user's net."""

import copy
import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower import auxiliary
from pandapower.auxiliary import ControllerNotConverged, LoadflowNotConverged, NetCalculationNotConverged

from stochwind._core import checks
from stochwind._jit.numba_internals import heal_cache
from stochwind.errors import InputError, unknown
from stochwind.grid.adapter import attainable_tolerance, options_used

# runpp takes these through **kwargs, where it would also swallow a misspelt name.
_FURTHER_OPTIONS = (
    *("delta_q", "init_va_degree", "init_vm_pu", "lightsim2grid", "neglect_open_switch_branches", "numba"),
    *("permc_spec", "switch_rx_ratio", "tdpf_update_r_theta", "trafo3w_losses", "use_umfpack"),
)
_LOOSEST_TOLERANCE = 1e-3
_CHOICES = {"trafo_model": ("t", "pi"), "trafo_loading": ("current", "power")}
OPTIONS = (
    *(name for name in inspect.signature(pp.runpp).parameters if name not in ("net", "kwargs")),
    *_FURTHER_OPTIONS,
)

# pandapower keeps compiled functions on disk too, and a damaged file of theirs would stop every load flow.
for _function in vars(auxiliary).values():
    heal_cache(_function)


def check_net(net: Any) -> None:
    if not isinstance(net, pp.pandapowerNet):
        raise InputError(f"net must be a pandapower network, not {type(net).__name__}")


def power_electronics(net: Any) -> list[str]:
    """The tables of FACTS and HVDC converters that are in service. Their admittances are not in pandapower's matrix."""
    tables = ("svc", "tcsc", "ssc", "vsc", "vsc_stacked", "vsc_bipolar")
    return [table for table in tables if len(net.get(table, ())) and net[table].in_service.any()]


def check_options(options: Mapping[str, Any], caller: Callable[..., Any] | None = None) -> dict[str, Any]:
    """Check `runpp`'s options. A stranger among them may be a misspelt argument of the `caller`."""
    for name, value in options.items():
        if name not in OPTIONS:
            parameters = inspect.signature(caller).parameters.values() if caller else ()
            own = [parameter.name for parameter in parameters if parameter.kind is not parameter.VAR_KEYWORD]
            raise unknown("load-flow option", name, (*own, *OPTIONS))
        if name in _CHOICES:
            checks.choice(name, value, _CHOICES[name])
        elif name.startswith(("enforce_p", "check_", "voltage_", "consider_", "run_", "distributed_")):
            checks.flag(name, value)
    if "tolerance_mva" in options:
        checks.positive("tolerance_mva", options["tolerance_mva"])
    return dict(options)


def with_control(net: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """Add that controllers act, as in `run_timeseries`, unless the options say otherwise."""
    return (
        {"run_control": True, **options} if "controller" in net and net.controller.in_service.any() else dict(options)
    )


def working_copy(net: Any) -> Any:
    """A net that runpp may change. It shares what runpp only reads, and so costs a tenth of a deep copy."""
    if len(net.controller):
        return copy.deepcopy(net)
    twin = copy.copy(net)
    for name, value in net.items():
        if isinstance(value, pd.DataFrame) and not name.startswith("_empty_"):  # pandapower copies those itself
            twin[name] = value.copy(deep=len(value) > 0)
        elif name.startswith("_") and isinstance(value, dict):
            twin[name] = value.copy()
    return twin


def for_one_run(net: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """Options for the same result with less overhead.

    pandapower's numba functions take seconds to compile, and its search for the mean set point a third of a run.
    """
    quick: dict[str, Any] = {**options, "numba": False}
    tables = (net.ext_grid, net.gen)
    set_points = np.concatenate([table.vm_pu.to_numpy(float)[table.in_service.to_numpy(bool)] for table in tables])
    if len(set_points) and not any(name.startswith("init") for name in (*options, *net.user_pf_options)):
        quick["init_vm_pu"] = float(set_points.mean())
    return quick


def converges(net: Any, options: Mapping[str, Any]) -> bool:
    """Run the load flow in place. What pandapower finds wrong with the net itself becomes an `InputError`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            pp.runpp(net, **{"lightsim2grid": False, **options})
    except LoadflowNotConverged:
        # Beside a very short line, rounding alone can keep the mismatch above the tolerance.
        tolerance = attainable_tolerance(net)
        too_strict = options_used(net)["tolerance_mva"] < tolerance < _LOOSEST_TOLERANCE
        return too_strict and converges(net, {**options, "tolerance_mva": tolerance})
    except (ControllerNotConverged, NetCalculationNotConverged):
        return False
    except Exception as error:  # pandapower raises every kind, UserWarning included
        raise InputError(f"pandapower cannot run a load flow on this net: {error!r}") from error
    return True
