"""Networks by name, and from pandapower's JSON files."""

import functools
import inspect
import warnings
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any
from unittest import mock

import pandapower as pp
from pandapower import networks

from stochwind import checks
from stochwind.errors import InputError
from stochwind.files import decode, read_bytes

LARGEST_FILE_MB = 500


def named_network(name: str, options: dict[str, Any]) -> Any:
    """One of `pandapower.networks`, which takes `options` as its arguments."""
    makers = {
        key: maker
        for key, maker in vars(networks).items()
        if inspect.isfunction(maker) and maker.__module__.startswith(networks.__name__) and "json" not in key
    }
    maker = makers[checks.choice("network", name, makers)]
    parameters = inspect.signature(maker).parameters.values()
    for option in options:
        checks.choice(f"option of {name}", option, [p.name for p in parameters if p.kind is not p.VAR_KEYWORD])
    try:
        with warnings.catch_warnings(action="ignore"), _without_numba(maker):
            return maker(**options)
    except Exception as error:  # pandapower raises every kind
        raise InputError(f"pandapower cannot make {name} with {options}: {error}") from error


def _without_numba(maker: Any) -> AbstractContextManager[Any]:
    """Some makers run one load flow, for which pandapower would spend five seconds compiling."""
    if "runpp" not in maker.__globals__:
        return nullcontext()
    return mock.patch.dict(maker.__globals__, runpp=functools.partial(pp.runpp, numba=False))


def network_from_json(path: Path) -> Any:
    text = decode(read_bytes(path, LARGEST_FILE_MB))
    try:
        with warnings.catch_warnings(action="ignore"):
            net = pp.from_json_string(text, convert=True)
    except Exception as error:  # likewise
        raise InputError(f"{path} is not a network saved by pandapower.to_json: {error}") from error
    if not isinstance(net, pp.pandapowerNet) or not len(net.bus):
        raise InputError(f"{path} holds no pandapower network")
    return net
