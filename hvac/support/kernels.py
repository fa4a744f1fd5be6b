"""Numba kernels that compile once a machine, and a clock that stands still while they do."""

import gc
import getpass
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from hvac.support import numba_hooks
from hvac.support.kernel_keys import source_digest
from hvac.support.locks import Lock

Function = TypeVar("Function", bound=Callable[..., Any])

_SETTINGS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": numba_hooks.BorrowingCompiler,
}


def kernel(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit` with a disk cache that many processes can share, and without the GIL.

    A kernel may use kernels, constants and named tuples of any file. A change to one compiles it again.

    Hand a kernel its large outputs: NumPy asks for huge pages, which are much quicker to fill, and Numba does not.
    """

    def decorate(function: Function) -> Function:
        source = function.__code__.co_filename
        dispatcher: Any = numba.njit(**_SETTINGS | options)(function)
        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            return function
        source_digest(source)  # now, as the file may change before the first call
        numba_hooks.enable_cache(dispatcher, _private_temporary_folder)
        numba_hooks.compile_calls_as_fragments(dispatcher, prune_counts=True)
        # Workers that start together wait for the first to compile, and then load its work.
        name = f"{Path(source).stem}.{function.__name__}"
        numba_hooks.compile_under(dispatcher, lambda: _cache_lock(dispatcher.stats.cache_path, name))
        return cast(Function, dispatcher)

    return decorate


# For kernels that allocate nothing. Counting references would take most of their time on small arrays, and much of the
# compiler's.
lean = kernel(_nrt=False)
inlined = kernel(_nrt=False, forceinline=True)


def python_or_kernel(**options: Any) -> Callable[[Function], Function]:
    """A function that Python runs as it is, and that is compiled into the kernels that call it."""

    def decorate(function: Function) -> Function:
        if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            source_digest(function.__code__.co_filename)
            dispatcher = numba.njit(**_SETTINGS | options)(function)
            numba_hooks.compile_calls_as_fragments(dispatcher, prune_counts=False)
            numba_hooks.call_from_kernels(function, dispatcher)
        return function

    return decorate


def _private_temporary_folder() -> str:
    # The cache holds code, so a folder that somebody else can write to will not do.
    with suppress(OSError, KeyError):
        folder = Path(tempfile.gettempdir(), f"hvac-kernels-{getpass.getuser()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if not hasattr(os, "getuid") or (status.st_uid == os.getuid() and not status.st_mode & 0o077):
            return str(folder)
    return tempfile.mkdtemp(prefix="hvac-kernels-")


@contextmanager
def _cache_lock(folder: str, name: str) -> Iterator[None]:
    # A new lock each time, since a forked process cannot use its parent's.
    with Lock(Path(folder, f"{name}.lock")), _collecting_seldom():
        yield


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """The compiler makes millions of objects, and at Python's own pace collecting them takes a tenth of its time."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(usual[0], 200_000))
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def clock() -> float:
    """Wall time in seconds, less the time that this process spent compiling or loading kernels."""
    return time.perf_counter() - numba_hooks.COMPILING.seconds
