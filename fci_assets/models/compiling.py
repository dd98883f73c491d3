"""How kernels are compiled. This loads numba, so only the modules that hold kernels import it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(function: Function, **options: Any) -> Function:
    """Compile with numba's `options`. A division by zero gives what it gives in NumPy."""
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def inner_jit(function: Function, **options: Any) -> Function:
    """Compiled only for compiled callers, which spares the slow compiling of an entry from Python."""
    register: Any = register_jitable
    return cast(Function, register(error_model="numpy", **options)(function))


def cached_jit(function: Function, **options: Any) -> Function:
    """Compiled once for each machine, and run without the interpreter's lock."""
    try:
        return jit(function, cache=True, nogil=True, **options)
    except RuntimeError:  # no folder can be written to, so each process compiles for itself
        return jit(function, nogil=True, **options)
