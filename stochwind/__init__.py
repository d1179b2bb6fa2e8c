"""Stochastic wind for pandapower: from a wind-speed distribution to grid risk.

The public interface is what `__all__` lists, here and in the packages that it names. Names load on first use, so that
importing stochwind waits for neither sympy nor pandapower.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from stochwind import distributions
    from stochwind.distributions import Distribution
    from stochwind.errors import InputError, Notice
    from stochwind.grid.load_flow import load_flow
    from stochwind.power.farm import WindFarm
    from stochwind.power.turbine import Turbine
    from stochwind.sde.derivation import derive_sde
    from stochwind.sde.derived import DerivedSDE
    from stochwind.sde.sdae import SDAE
    from stochwind.study.case import Case, load_case
    from stochwind.study.results import load_results, save_results
    from stochwind.study.runner import run_study
    from stochwind.study.summary import summarize
    from stochwind.wind.model import WindModel
    from stochwind.wind.sde import SDEWind

_HOMES = {
    "Case": "study.case",
    "DerivedSDE": "sde.derived",
    "Distribution": "distributions",
    "InputError": "errors",
    "Notice": "errors",
    "SDAE": "sde.sdae",
    "SDEWind": "wind.sde",
    "Turbine": "power.turbine",
    "WindFarm": "power.farm",
    "WindModel": "wind.model",
    "derive_sde": "sde.derivation",
    "distributions": "distributions",
    "load_case": "study.case",
    "load_flow": "grid.load_flow",
    "load_results": "study.results",
    "run_study": "study.runner",
    "save_results": "study.results",
    "summarize": "study.summary",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stochwind' has no attribute {name!r}")
    module = importlib.import_module(f"stochwind.{_HOMES[name]}")
    return module if name == _HOMES[name] else getattr(module, name)


def __dir__() -> list[str]:
    return __all__
