"""A text that is the same for equal studies in any process, and differs for any others. Pickles are not that."""

import hashlib
from dataclasses import fields, is_dataclass, replace
from types import CodeType, FunctionType
from typing import Any

import numpy as np
import pandas as pd

from stochwind.distributions.by_value import ByValue
from stochwind.study.scenario import Scenario

_DEEPEST = 16
_LEVELS = np.linspace(0.001, 0.999, 99)


def fingerprint(scenario: Scenario) -> str:
    """Hash all that bears on the results, which includes who shares a weather object with whom."""
    streams = [scenario.stream_of(model) for injection in scenario.injections for model in injection.weather]
    return hashlib.sha256(describe([replace(scenario, assumptions=()), streams]).encode()).hexdigest()


def describe(value: Any, depth: int = 0) -> str:
    def joined(parts: Any) -> str:
        return "(" + ",".join(describe(part, depth + 1) for part in parts) + ")"

    if depth > _DEEPEST:  # a controller may refer to its net
        return ""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return f"{value.shape}{hashlib.sha256(np.ascontiguousarray(value).tobytes()).hexdigest()}"
    if isinstance(value, pd.DataFrame):
        return joined([value.index, *((name, cells.to_numpy()) for name, cells in value.items())]) if len(value) else ""
    if isinstance(value, pd.Series):
        return joined([value.index, value.to_numpy()])
    if isinstance(value, pd.Index):
        return describe(value.to_numpy(), depth)
    if isinstance(value, dict):  # a net's results and private entries follow from the rest
        is_net = "bus" in value and "std_types" in value
        return joined(
            (key, value[key]) for key in sorted(value, key=str) if not (is_net and key.startswith(("_", "res_")))
        )
    if isinstance(value, list | tuple | np.ndarray):
        return joined(value)
    if isinstance(value, ByValue):  # its function has another address in each process
        return describe(value.ppf(_LEVELS))
    if is_dataclass(value):
        return type(value).__name__ + joined(getattr(value, field.name) for field in fields(value))
    if hasattr(value, "dist") and hasattr(value, "ppf"):
        return describe(value.ppf(_LEVELS))
    if isinstance(value, FunctionType):  # such as one of a user's controller
        held = [cell.cell_contents for cell in value.__closure__ or ()]
        return joined([value.__code__, value.__defaults__, held])
    if isinstance(value, CodeType):
        return joined([value.co_code, value.co_consts, value.co_names])
    if isinstance(value, set | frozenset):
        return joined(sorted(value, key=str))
    library = type(value).__module__.split(".")[0]
    plain = library in ("builtins", "numpy", "pandas", "sympy") or not hasattr(value, "__dict__")
    return repr(value) if plain else type(value).__name__ + describe(vars(value), depth + 1)
