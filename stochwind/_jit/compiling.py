"""How stochwind compiles: the one numba decorator, and the cache of generated source."""

import atexit
import functools
import hashlib
import os
import re
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import platformdirs
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc

from stochwind._core.files import replacing

_importing = threading.Lock()


# Kernels work in arrays that Python owns, so they need no reference counts.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, free of the GIL, with IEEE division, and cached on disk where a folder is writable.

    A kernel cannot allocate: its caller passes any array that it needs to work in.
    """
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    with suppress(RuntimeError):
        compiled._cache = _HealingCache(function)
    return compiled


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """A function that kernels call by its address, compiled at once and cached like them."""
    compiled = CFunc(function, (signature.args, signature.return_type), locals={}, options={"error_model": "numpy"})
    with suppress(RuntimeError):
        compiled._cache = _HealingCache(function)
    compiled.compile()
    return compiled


class _HealingCache(FunctionCache):
    """numba's cache, where a damaged, unwritable or outdated file costs a compilation and no more."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return *super()._index_key(signature, codegen), _digest_of_parts()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling raises every kind
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)


@functools.cache
def _digest_of_parts() -> str:
    """Of all that kernels take from other files. numba would notice a change only to a kernel's own."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    parts = [source for source in sources if re.search(rb"\n@(inlined|part|intrinsic)", source)]
    return hashlib.sha256(b"".join(parts)).hexdigest()


def part(function: Callable[..., Any]) -> Any:
    """A part of a kernel: never called from Python, and cached with its caller."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A `part` that is always folded into its caller."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def compile_only(function: Any, signature: str) -> None:
    """Compile a kernel once, for types to which every call's arguments are then converted."""
    with _importing:
        if not function.signatures:
            function.compile(signature)
            function.disable_compile()


def import_generated(source: str) -> ModuleType:
    """Import generated source from a file named by its hash, since numba caches only what stands in a file."""
    name = "stochwind_" + hashlib.sha256(source.encode()).hexdigest()[:24]
    with _importing:
        if name not in sys.modules:
            try:
                path = _stored(_cache_folder() / f"{name}.py", source.encode())
            except OSError:
                path = _stored(_temporary_folder() / f"{name}.py", source.encode())
            module = ModuleType(name)
            # The text in hand is run, not the file: whatever happens to the cache, the code is ours.
            exec(compile(source, path, "exec"), module.__dict__)
            sys.modules[name] = module
        return sys.modules[name]


def _cache_folder() -> Path:
    return Path(os.environ.get("STOCHWIND_CACHE") or platformdirs.user_cache_dir("stochwind", appauthor=False))


@functools.cache
def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="stochwind-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _stored(path: Path, content: bytes) -> Path:
    if not path.is_file() or path.read_bytes() != content:
        with replacing(path) as draft:
            draft.write_bytes(content)
    return path
