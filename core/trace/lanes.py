"""A vector of one number a beam, for kernels.

numba has no vector type, and its auto-vectoriser gives up on these loops. This one maps to
LLVM's portable vectors, which become AVX on x86 and NEON on ARM with the same results.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 32
_I32 = ir.IntType(32)


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


def _spread(context: Any, builder: Any, value: Any, kind: Any, wanted: Lanes) -> Any:
    """A plain number stands for that number in every lane."""
    if isinstance(kind, Lanes):
        return value
    blank = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(blank, context.cast(builder, value, kind, wanted.dtype), _I32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(_I32, LANES), None))


def _define(symbol: Any, emit: Callable[..., Any], result: Lanes | None = None) -> None:
    """Teach numba `lanes SYMBOL other`, where the other is the same kind or a plain number."""

    def typer(left: Any, right: Any) -> Any:
        if isinstance(left, Lanes) and (right == left or isinstance(right, types.Number)):
            return result or left
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, other = signature.args
        right = _spread(context, builder, values[1], other, kind)
        return emit(builder, values[0], right, isinstance(kind.dtype, types.Float))

    type_callable(symbol)(lambda _context: typer)
    lower_builtin(symbol, Lanes, types.Any)(lower)


def _compare(builder: Any, how: str, left: Any, right: Any, real: bool) -> Any:
    return (builder.fcmp_ordered if real else builder.icmp_signed)(how, left, right)


def lesser(left: Any, right: Any) -> Any:
    """Lane by lane. For kernels only, like all that follows."""


def greater(left: Any, right: Any) -> Any:
    """Lane by lane."""


_define(operator.add, lambda b, x, y, real: b.fadd(x, y) if real else b.add(x, y))
_define(operator.sub, lambda b, x, y, real: b.fsub(x, y) if real else b.sub(x, y))
_define(operator.mul, lambda b, x, y, real: b.fmul(x, y) if real else b.mul(x, y))
_define(operator.truediv, lambda b, x, y, _real: b.fdiv(x, y))
_define(operator.lt, lambda b, x, y, real: _compare(b, "<", x, y, real), Lanes(types.boolean))
_define(operator.gt, lambda b, x, y, real: _compare(b, ">", x, y, real), Lanes(types.boolean))
_define(operator.le, lambda b, x, y, real: _compare(b, "<=", x, y, real), Lanes(types.boolean))
_define(lesser, lambda b, x, y, real: b.select(_compare(b, "<", x, y, real), x, y))
_define(greater, lambda b, x, y, real: b.select(_compare(b, ">", x, y, real), x, y))


def _intrinsic(function: Callable[..., Any]) -> Any:
    return intrinsic(function)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, values[0]).data
    vector = context.get_value_type(Lanes(array.dtype))
    return builder.bitcast(builder.gep(data, [values[1]]), vector.as_pointer())


@_intrinsic
def load(_typing: Any, array: Any, start: Any) -> Any:
    """The values of a contiguous array from its flat index `start` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return Lanes(array.dtype)(array, types.int64), emit


@_intrinsic
def store(_typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.none(array, types.int64, Lanes(array.dtype)), emit


@_intrinsic
def add_where(_typing: Any, lanes: Any, mask: Any, step: Any) -> Any:
    """`lanes + step` where the mask holds, else `lanes`."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        add = builder.fadd if isinstance(lanes.dtype, types.Float) else builder.add
        stepped = add(values[0], _spread(context, builder, values[2], step, lanes))
        return builder.select(values[1], stepped, values[0])

    return lanes(lanes, mask, step), emit


@_intrinsic
def as_bits(_typing: Any, mask: Any) -> Any:
    """An integer with bit n set where the mask holds in lane n."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(64))

    return types.uint64(mask), emit


@_intrinsic
def total(_typing: Any, lanes: Any) -> Any:
    """The sum of int32 lanes."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        shape, name = ir.FunctionType(_I32, [values[0].type]), f"llvm.vector.reduce.add.v{LANES}i32"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), values)

    return types.int32(Lanes(types.int32)), emit


def _conversion(dtype: Any, instruction: str) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(values[0], context.get_value_type(Lanes(dtype)))

    return _intrinsic(lambda _typing, lanes: (Lanes(dtype)(lanes), emit))


truncated = _conversion(types.int32, "fptosi")
as_float32 = _conversion(types.float32, "sitofp")
as_int64 = _conversion(types.int64, "sext")
