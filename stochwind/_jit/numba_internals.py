"""All that stochwind takes from numba beyond its documented interface.

These things only save time. Where a release of numba lacks one, plain `njit` and `cfunc` take its place: the numbers
are the same, but kernels may run slower and be compiled anew in each process.
"""

import importlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba


def _find(module: str, name: str) -> Any:
    """Look up a name in one of the modules of `numba.core`, or give None if it is not there."""
    try:
        return getattr(importlib.import_module(f"numba.core.{module}"), name, None)
    except ImportError:
        return None


_FunctionCache = _find("caching", "FunctionCache")
_CFunc = _find("ccallback", "CFunc")
_KnownOptions = _find("cpu", "CPUTargetOptions")
_Compiler = _find("compiler", "Compiler")
_Library = _find("codegen", "JITCodeLibrary")
_LIBRARY_METHODS = ("_finalize_final_module", "_get_module_for_linking")
_CACHE_METHODS = ("_index_key", "load_overload", "save_overload", "flush")

# How numba rates a conversion between types that loses nothing. It is a member of an IntEnum.
SAFE_CONVERSION = getattr(_find("typeconv", "Conversion"), "safe", 3)


def njit(function: Callable[..., Any], *, from_python: bool, inline: bool = False) -> Any:
    """Compile a function on first use, with IEEE division and without the wrappers that it does not need."""
    # Kernels work in arrays that Python owns, so they need no reference counts (`_nrt`).
    wanted = {"_nrt": False, "no_cfunc_wrapper": True}
    if not from_python:
        wanted["no_cpython_wrapper"] = True
    if inline:
        wanted["forceinline"] = True
    options: dict[str, Any] = {name: value for name, value in wanted.items() if hasattr(_KnownOptions, name)}
    if "no_cpython_wrapper" in options and _Compiler and all(hasattr(_Library, name) for name in _LIBRARY_METHODS):
        options["pipeline_class"] = _PartCompiler
    return numba.njit(nogil=from_python, error_model="numpy", **options)(function)


def cfunc(function: Callable[..., Any], signature: Any, version: Callable[[], str]) -> Any:
    """Compile a function with an address at once, and cache it as `cache_on_disk` does.

    `numba.cfunc` compiles before it returns, which is too late to give the function our cache.
    """
    try:
        compiled = _CFunc(
            function, (signature.args, signature.return_type), locals={}, options={"error_model": "numpy"}
        )
        compile_now = compiled.compile
    except (TypeError, AttributeError):  # the class is missing, or has changed
        return numba.cfunc(signature, error_model="numpy")(function)
    cache_on_disk(compiled, function, version)
    compile_now()
    return compiled


def cache_on_disk(compiled: Any, function: Callable[..., Any], version: Callable[[], str]) -> None:
    """Cache the machine code of `function` for as long as its file and the text that `version` gives stay the same.

    numba's own `cache=True` is no fallback: it would run outdated code after a change to a part in another file.
    """
    if hasattr(compiled, "_cache") and all(hasattr(_FunctionCache, method) for method in _CACHE_METHODS):
        with suppress(RuntimeError, TypeError):  # no folder is writable, or the class has changed
            cache = _VersionedCache(function)
            cache.version = version
            compiled._cache = cache


def heal_cache(compiled: Any) -> None:
    """Let a function that another library caches on disk compile again if its file is damaged."""
    is_cached = _FunctionCache and type(getattr(compiled, "_cache", None)) is _FunctionCache
    if is_cached and all(hasattr(_FunctionCache, method) for method in _CACHE_METHODS):
        compiled._cache.__class__ = _HealingCache


def forbid_other_signatures(compiled: Any) -> None:
    """Make numba convert the arguments of later calls, instead of compiling again for their types."""
    if hasattr(compiled, "disable_compile"):
        compiled.disable_compile()


class _PartCompiler(_Compiler or object):  # type: ignore[misc]
    """numba's compiler, for a function that only other compiled functions call."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), "part")


class _PartLibrary(_Library or object):  # type: ignore[misc]
    """The code of a part, which becomes machine code only within its kernels.

    numba would also make machine code that never runs: of the part alone, and again within each part that calls it.
    """

    def _finalize_final_module(self) -> None:
        self._finalized = True
        if self._get_module_for_linking() is not self._final_module:  # callers get a copy
            for function in self._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "available_externally"  # LLVM emits nothing for these
        super()._finalize_final_module()


class _HealingCache(_FunctionCache or object):  # type: ignore[misc]
    """numba's cache, in which a damaged or unwritable file costs a compilation and no more."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling raises every kind
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


class _VersionedCache(_HealingCache):
    """A cache that also knows when a file is outdated."""

    version: Callable[[], str]

    def _index_key(self, *arguments: Any) -> Any:
        return *super()._index_key(*arguments), self.version()
