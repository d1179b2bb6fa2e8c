"""How stochwind compiles: the decorators of kernels, and the cache of generated source."""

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
from pathlib import Path
from types import ModuleType
from typing import Any

import platformdirs

from stochwind._core.files import replacing
from stochwind._jit import numba_internals

_PACKAGE = Path(__file__).parents[1]
_importing = threading.Lock()


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, free of the GIL, with IEEE division, and cached on disk where a folder is writable.

    A kernel cannot allocate: its caller passes any array that it needs to work in.
    """
    compiled = numba_internals.njit(function, from_python=True)
    numba_internals.cache_on_disk(compiled, function, _digest_of_parts)
    return compiled


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile at once a function that kernels call by its address, and cache it like them."""
    return numba_internals.cfunc(function, signature, _digest_of_parts)


def part(function: Callable[..., Any]) -> Any:
    """Declare a part of a kernel, which is never called from Python and is cached with its caller."""
    return numba_internals.njit(function, from_python=False)


def inlined(function: Callable[..., Any]) -> Any:
    """Declare a `part` that is always folded into its caller."""
    return numba_internals.njit(function, from_python=False, inline=True)


def compile_only(function: Any, signature: str) -> None:
    """Compile a kernel once, for types to which every call's arguments are then converted."""
    with _importing:
        if not function.signatures:
            function.compile(signature)
            numba_internals.forbid_other_signatures(function)


@functools.cache
def _digest_of_parts() -> str:
    """Hash every file of the package that holds kernel parts. numba would notice a change only to a kernel's own."""
    sources = (path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))
    parts = [source for source in sources if re.search(rb"\n@(inlined|part|intrinsic)", source)]
    return hashlib.sha256(b"".join(parts)).hexdigest()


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
