"""Kernels give the same numbers on a numba that has lost the internals that we use."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from stochwind._jit.streams import normals, stream_keys

# numba needs these things itself, so they are first loaded into its own modules and then taken from where we look.
WITHOUT_INTERNALS = """
import json, numba, numpy as np, sympy
from numba.core import caching, ccallback, cpu, typeconv

numba.njit(lambda: 0)()
hidden_class, plain_cfunc, plain_njit = ccallback.CFunc, numba.cfunc, numba.njit
del caching.FunctionCache, ccallback.CFunc, cpu.CPUTargetOptions, typeconv.Conversion

def cfunc(*arguments, **options):
    ccallback.CFunc = hidden_class  # numba.cfunc imports it on each call
    return plain_cfunc(*arguments, **options)

def njit(*arguments, **options):
    if private := {"_nrt", "no_cpython_wrapper", "no_cfunc_wrapper", "forceinline"} & set(options):
        raise KeyError(f"Unrecognized options: {private}")
    return plain_njit(*arguments, **options)

numba.cfunc, numba.njit = cfunc, njit

import stochwind as sw
from stochwind._jit.compiling import callback
from stochwind._jit.streams import normals, stream_keys

x, y = sympy.symbols("x y")
run = sw.SDAE({x: -y}, constraints={y: y**3 - x**3}).simulate({x: 2, y: 2}, 11, 0.1, substeps=50)
inverse = callback(lambda value: 1 / value, numba.float64(numba.float64)).ctypes
draws = normals(stream_keys(1, range(3)), 0, 2000)
print(json.dumps({"y": run.y.values[0].tolist(), "inverses": [inverse(4), inverse(0)], "draws": draws.tolist()}))
"""


@pytest.mark.slow
def test_plain_numba_gives_the_same_numbers(tmp_path):
    environment = os.environ | {"STOCHWIND_CACHE": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", WITHOUT_INTERNALS], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    np.testing.assert_allclose(found["y"], 2 * np.exp(-0.1 * np.arange(11)), rtol=1e-6)
    assert found["inverses"] == [0.25, np.inf]
    np.testing.assert_array_equal(found["draws"], normals(stream_keys(1, range(3)), 0, 2000))
    assert not list(tmp_path.rglob("*.nbi")), "a cache that cannot see the kernels' parts would go stale"
