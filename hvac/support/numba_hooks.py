"""Every use of Numba's private interface. pyproject.toml bounds the version, and the tests cover each hook."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock

from hvac.support.kernel_keys import cache_key


class _DependencyCache(FunctionCache):
    """Numba's own key covers only the kernel's file, and no field names."""

    _py_func: Any

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        return cache_key(self._py_func, getattr(sig, "args", sig)), codegen.magic_tuple()


def enable_cache(dispatcher: Any, last_resort: Callable[[], str]) -> None:
    """Cache on disk. Numba tries NUMBA_CACHE_DIR, the package's folder and the user's cache before `last_resort`."""
    try:
        dispatcher._cache = _DependencyCache(dispatcher.py_func)
    except RuntimeError:
        numba.config.CACHE_DIR = last_resort()  # type: ignore[attr-defined]
        dispatcher._cache = _DependencyCache(dispatcher.py_func)


def compile_under(dispatcher: Any, lock: Callable[[], AbstractContextManager[Any]]) -> None:
    """Hold `lock()` while the kernel compiles or loads, and count all first-call work as compiling."""
    compile_or_load = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with global_compiler_lock, lock():
            return compile_or_load(signature)

    dispatcher.compile = compile_in_turn
    # A first call also types its arguments and searches the disk for plug-ins.
    for name in ("typeof_pyval", "_compile_for_args"):
        if hasattr(dispatcher, name):
            setattr(dispatcher, name, global_compiler_lock(getattr(dispatcher, name)))


class _Stopwatch(event.Listener):
    """Adds up the time during which any thread is inside Numba's compiler, or waits for it."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._depth = 0
        self._started = 0.0

    def on_start(self, _: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._started = time.perf_counter()

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - self._started


COMPILING = _Stopwatch()
event.register("numba:compiler_lock", COMPILING)
