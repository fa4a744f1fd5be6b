"""Every use of Numba's private interface. pyproject.toml bounds the version, and the tests cover each hook."""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numba
from numba.core import compiler, event, ir, types, typing
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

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


class _Borrowing(Lower):
    """Uses an argument that is never assigned to as it came, since the caller holds it until the call returns.

    Numba would count a reference to each array in it, and copy all of a named tuple to read one member.
    """

    def init(self) -> None:
        super().init()
        assigned = [line for block in self.func_ir.blocks.values() for line in block.find_insts(ir.Assign)]
        times = Counter(line.target.name for line in assigned)
        self._borrowed = {
            line.target.name: line.value.index
            for line in assigned
            if isinstance(line.value, ir.Arg) and times[line.target.name] == 1 and not self.func_ir.is_generator
            if isinstance(kind := self.typeof(line.target.name), types.Array | types.BaseTuple)
            if kind == self.typeof(f"arg.{line.value.name}")
        }

    def lower_inst(self, inst: Any) -> None:
        name = inst.target.name if isinstance(inst, ir.Assign) else inst.value if isinstance(inst, ir.Del) else None
        if name not in self._borrowed:
            super().lower_inst(inst)

    def loadvar(self, name: str) -> Any:
        return self.fnargs[self._borrowed[name]] if name in self._borrowed else super().loadvar(name)


@register_pass(mutates_CFG=True, analysis_only=False)
class _BorrowingPass(NativeLowering):
    _name = "borrowing_lowering"
    lowering_class = _Borrowing


class BorrowingCompiler(compiler.CompilerBase):
    """Numba's own, with `_Borrowing`."""

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [(_BorrowingPass if one is NativeLowering else one, text) for one, text in pipeline.passes]
        pipeline.finalize()
        return [pipeline]


class _Fragment(JITCodeLibrary):
    """LLVM code that only becomes part of its callers', and is turned into machine code with theirs."""

    optimised_alone = False

    def _optimize_final_module(self) -> None:
        if self.optimised_alone:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        self._finalized = True


def compile_calls_as_fragments(dispatcher: Any, prune_counts: bool) -> None:
    """Make a call from another kernel compile no more than a `_Fragment`, once for all literal values of an argument.

    Numba would give it a wrapper for Python, machine code and a cache file, and optimise it again in every caller.
    With `prune_counts`, code that counts references is still optimised alone, which takes the counts out of its loops.
    """
    compiled: dict[tuple[Any, ...], Any] = {}

    def call_template(positional: Any, named: Any) -> tuple[Any, ...]:
        parameters, folded = dispatcher.fold_argument_types(positional, named)
        arguments = tuple(map(types.unliteral, folded))
        if arguments not in compiled:
            compiled[arguments] = _compile_fragment(dispatcher, arguments, prune_counts)
        name = dispatcher.py_func.__name__
        return typing.make_concrete_template(name, name, [compiled[arguments].signature]), parameters, arguments, {}

    dispatcher.get_call_template = call_template
    dispatcher.get_overload = lambda arguments: compiled[tuple(arguments)].library


def _compile_fragment(dispatcher: Any, arguments: tuple[Any, ...], prune_counts: bool) -> Any:
    target, function = dispatcher.targetctx, dispatcher.py_func
    flags: Any = compiler.Flags()
    dispatcher.targetdescr.options.parse_as_flags(flags, dispatcher.targetoptions)
    flags.no_cpython_wrapper = flags.no_compile = True
    library = _Fragment(target.codegen(), function.__qualname__)
    library.optimised_alone = prune_counts and flags.nrt
    pipeline = BorrowingCompiler(dispatcher.typingctx, target, library, arguments, None, flags, {})
    with event.trigger_event("numba:compile", data={"dispatcher": dispatcher, "args": arguments, "return_type": None}):
        result = pipeline.compile_extra(function)
    target.insert_user_function(library, result.fndesc, [library])
    return result


def call_from_kernels(function: Any, dispatcher: Any) -> None:
    """Make kernels that call the plain `function` call `dispatcher` instead."""
    function._numba_type_, function.compiled = types.Dispatcher(dispatcher), dispatcher  # the type holds it weakly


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
