"""How the core is compiled, and where the machine code is kept.

Numba's own cache is keyed on the path of one file, so it serves old code after a callee changes
and is not shared between installs. Ours is keyed on the content of this whole package.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core.caching import UserWideCacheLocator
from numba.core.registry import CPUDispatcher

from solver.core.references import by_reference

Function = TypeVar("Function", bound=Callable[..., Any])

# The core allocates nothing, so it needs no reference counts (`_nrt`), which would cost an
# atomic operation for every array in every call.
OPTIONS = {"nopython": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
LOCATOR = f"{__name__}.Locator"


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It runs without the GIL."""
    return _compile(function, nogil=True)


def compiled(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return _compile(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Like `compiled`, for a function so small or so hot that a call would cost too much."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def pasted(function: Function) -> Function:
    """For a large function with one caller. It is not compiled on its own first, as others are."""
    return _compile(function, no_cpython_wrapper=True, inline="always")


def source_digest(folder: Path = Path(__file__).parent) -> str:
    """A hash of all that the machine code depends on. Only this package may hold compiled code."""
    digest = hashlib.sha256(f"{numba.__version__} {bool(numba.config.BOUNDSCHECK)}".encode())
    for source in sorted(folder.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


@cache
def cache_directory() -> Path | None:
    """The folder for this version of the core, or None if there is nowhere to write."""
    chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    try:
        root = Path(chosen) if chosen else Path.home() / ".cache"
        directory = root / "dustline" / f"solver-{source_digest()}"
        directory.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except (OSError, RuntimeError):
        return None
    return directory


def is_cached(function: Any) -> bool:
    """Whether an earlier run has left machine code for this entry."""
    directory = cache_directory()
    name = function.py_func.__qualname__
    return directory is not None and any(directory.glob(f"*.{name}-*.nbi"))


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise each literal and each width of integer would be compiled separately.
        plain = map(types.unliteral, args)
        widened = [types.int64 if each in (types.int32, types.uint32) else each for each in plain]
        return super().get_call_template(widened, kws)

    def typeof_pyval(self, value: Any) -> types.Type:
        return by_reference(super().typeof_pyval(value))


class Locator(UserWideCacheLocator):
    """Numba's hook for where to cache. The folder's name already says which source it is for."""

    def get_cache_path(self) -> str:
        return str(cache_directory())


def _compile(function: Function, **options: object) -> Function:
    dispatcher = _Dispatcher(function, targetoptions=OPTIONS | options)
    if cache_directory():
        # This is NUMBA_CACHE_LOCATOR_CLASSES, put back so that other users of Numba keep theirs.
        usual, numba.config.CACHE_LOCATOR_CLASSES = numba.config.CACHE_LOCATOR_CLASSES, LOCATOR
        dispatcher.enable_caching()
        numba.config.CACHE_LOCATOR_CLASSES = usual
    return cast(Function, dispatcher)
