"""A Numba type for 16 single-precision numbers that the processor works on at once.

The compiler's own vectoriser gives up on a loop of 48 steps around a loop over neighbours, so the kernels
spell their vectors out. LLVM splits them to fit any processor.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 16

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INT32 = ir.IntType(32)

# An intrinsic is called without its first parameter, which a type checker cannot follow.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Any) -> None:
        super().__init__(manager, lanes_type, _VECTOR)


def _shuffled(builder: Any, first: Any, second: Any, positions: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT32, WIDTH), list(positions)))


def _as_vector(context: Any, builder: Any, value: Any, value_type: Any) -> Any:
    if value_type == _LANES:
        return value
    number = context.cast(builder, value, value_type, types.float32)
    vector = builder.insert_element(ir.Constant(_VECTOR, None), number, _INT32(0))
    return _shuffled(builder, vector, vector, [0] * WIDTH)


def _lanewise(emit: Callable[..., Any], *argument_types: Any) -> Any:
    """The typing and code of an operation whose arguments are lanes, or numbers to spread over them."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        typed = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *argument) for argument in typed))

    return _LANES(*argument_types), generate


def _define_operator(symbols: tuple[Any, ...], instruction: str) -> None:
    """Typed and emitted in place, where an `overload` would be compiled for each pair of types."""

    def result_type(left, right):  # type: ignore[no-untyped-def]  # Numba reads this signature
        return _LANES if _LANES in (left, right) else None

    def emit(builder: Any, left: Any, right: Any) -> Any:
        return getattr(builder, instruction)(left, right, flags=("contract",))

    for symbol in symbols:
        type_callable(symbol)(lambda _: result_type)
        for pair in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
            lower_builtin(symbol, *pair)(_lanewise(emit)[1])


_define_operator((operator.add, operator.iadd), "fadd")
_define_operator((operator.sub, operator.isub), "fsub")
_define_operator((operator.mul, operator.imul), "fmul")
_define_operator((operator.truediv,), "fdiv")


def _choose(builder: Any, left: Any, right: Any, if_less: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), if_less, otherwise)


def _lesser(builder: Any, left: Any, right: Any) -> Any:
    return _choose(builder, left, right, left, right)


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return _choose(builder, right, left, left, right)


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """`number` in every lane."""
    return _lanewise(lambda builder, vector: vector, number)


@intrinsic
def where_less(_: Any, left: Any, right: Any, if_less: Any, otherwise: Any) -> Any:
    return _lanewise(_choose, left, right, if_less, otherwise)


@intrinsic
def where_equal(_: Any, left: Any, right: Any, if_equal: Any, otherwise: Any) -> Any:
    def emit(builder: Any, left: Any, right: Any, if_equal: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("==", left, right), if_equal, otherwise)

    return _lanewise(emit, left, right, if_equal, otherwise)


@intrinsic
def lesser(_: Any, left: Any, right: Any) -> Any:
    return _lanewise(_lesser, left, right)


@intrinsic
def greater(_: Any, left: Any, right: Any) -> Any:
    return _lanewise(_greater, left, right)


@intrinsic
def clip(_: Any, value: Any, low: Any, high: Any) -> Any:
    def emit(builder: Any, value: Any, low: Any, high: Any) -> Any:
        return _lesser(builder, _greater(builder, value, low), high)

    return _lanewise(emit, value, low, high)


@intrinsic
def root(_: Any, lanes: Any) -> Any:
    """The square root."""

    def emit(builder: Any, vector: Any) -> Any:
        function_type = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, function_type, f"llvm.sqrt.v{WIDTH}f32"), [vector]
        )

    return _lanewise(emit, lanes)


@intrinsic
def summed(_: Any, lanes: Any) -> Any:
    """The sum over the lanes, by pairs."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, distance = arguments[0], WIDTH
        while distance := distance // 2:
            vector = builder.fadd(vector, _shuffled(builder, vector, vector, range(distance, distance + WIDTH)))
        return builder.fpext(builder.extract_element(vector, _INT32(0)), ir.DoubleType())

    return types.float64(_LANES), generate


@intrinsic
def from_previous_lane(_: Any, lanes: Any) -> Any:
    """Each lane takes the value of the one before it, and the first takes zero."""
    zero = ir.Constant(_VECTOR, None)
    return _lanewise(lambda builder, vector: _shuffled(builder, zero, vector, range(WIDTH - 1, 2 * WIDTH - 1)), lanes)


@intrinsic
def from_next_lane(_: Any, lanes: Any) -> Any:
    """Each lane takes the value of the one after it, and the last takes zero."""
    zero = ir.Constant(_VECTOR, None)
    return _lanewise(lambda builder, vector: _shuffled(builder, vector, zero, range(1, WIDTH + 1)), lanes)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, *, shared: bool = False) -> Any:
    """Where `array[slab, zone]` is, in a C-contiguous float32 array."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    slab, zone = (context.cast(builder, arguments[place], signature.args[place], types.intp) for place in (1, 2))
    zones = builder.extract_value(array.shape, 1)
    if shared:
        # Times 0 for a single zone and else 1, in a form that LLVM does not turn into five instructions.
        zone = builder.mul(zone, builder.lshr(builder.add(zones, zones.type(2**30 - 2)), zones.type(30)))
    first = builder.gep(builder.bitcast(array.data, _VECTOR.as_pointer()), [builder.mul(slab, zones)])
    return builder.gep(first, [zone])


def _holds_lanes(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.dtype, array.ndim, array.layout) == (types.float32, 3, "C")


@intrinsic
def load(_: Any, array: Any, slab: Any, zone: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return (_LANES(array, slab, zone), generate) if _holds_lanes(array) else None


@intrinsic
def load_shared(_: Any, array: Any, slab: Any, zone: Any) -> Any:
    """`load`, for an array that may hold a single zone, which then serves them all."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, shared=True), align=4)

    return (_LANES(array, slab, zone), generate) if _holds_lanes(array) else None


@intrinsic
def store(_: Any, array: Any, slab: Any, zone: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)

    return (types.void(array, slab, zone, _LANES), generate) if _holds_lanes(array) else None


@intrinsic
def prefetch(_: Any, array: Any, slab: Any, zone: Any) -> Any:
    """Start bringing `array[slab, zone]` into the cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, arguments), cgutils.voidptr_t)
        function_type = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, function_type, "llvm.prefetch.p0")
        builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])  # to read, to keep, data

    return (types.void(array, slab, zone), generate) if _holds_lanes(array) else None
