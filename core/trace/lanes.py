"""Short vectors for kernels: a lane for each beam of a bundle, or each slab of a brick.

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
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype}, {count})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def _spread(context: Any, builder: Any, value: Any, kind: Any, wanted: Lanes) -> Any:
    """A plain number stands for that number in every lane."""
    if isinstance(kind, Lanes):
        return value
    blank = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(blank, context.cast(builder, value, kind, wanted.dtype), _I32(0))
    zeros = ir.Constant(ir.VectorType(_I32, wanted.count), None)
    return builder.shuffle_vector(first, blank, zeros)


def _define(symbol: Any, emit: Callable[..., Any], result: Any = None) -> None:
    """Teach numba `lanes SYMBOL other`, where the other is the same kind or a plain number."""

    def typer(left: Any, right: Any) -> Any:
        if isinstance(left, Lanes) and (right == left or isinstance(right, types.Number)):
            return Lanes(result or left.dtype, left.count)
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
_define(operator.and_, lambda b, x, y, _real: b.and_(x, y))
_define(operator.or_, lambda b, x, y, _real: b.or_(x, y))
_define(operator.lshift, lambda b, x, y, _real: b.shl(x, y))
_define(operator.lt, lambda b, x, y, real: _compare(b, "<", x, y, real), types.boolean)
_define(operator.gt, lambda b, x, y, real: _compare(b, ">", x, y, real), types.boolean)
_define(lesser, lambda b, x, y, real: b.select(_compare(b, "<", x, y, real), x, y))
_define(greater, lambda b, x, y, real: b.select(_compare(b, ">", x, y, real), x, y))


def _intrinsic(function: Callable[..., Any]) -> Any:
    return intrinsic(function)


def _address(context: Any, builder: Any, array: Any, values: Any, lanes: Lanes) -> Any:
    data = context.make_array(array)(context, builder, values[0]).data
    vector = context.get_value_type(lanes)
    return builder.bitcast(builder.gep(data, [values[1]]), vector.as_pointer())


def _loader(count: int) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature.args[0], values, signature.return_type)
        return builder.load(address, align=4)

    def typer(_typing: Any, array: Any, start: Any) -> Any:
        return Lanes(array.dtype, count)(array, types.int64), emit

    return _intrinsic(typer)


load, load_slabs = _loader(LANES), _loader(8)
"""The values of a contiguous array from a flat index on."""


@_intrinsic
def store(_typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, values, lanes), align=4)

    return types.none(array, types.int64, Lanes(array.dtype, lanes.count)), emit


@_intrinsic
def floored(_typing: Any, lanes: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        shape, name = (
            ir.FunctionType(values[0].type, [values[0].type]),
            f"llvm.floor.v{lanes.count}f32",
        )
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), values)

    return lanes(lanes), emit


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
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.count)), ir.IntType(64))

    return types.uint64(mask), emit


@_intrinsic
def total(_typing: Any, lanes: Any) -> Any:
    """The sum of int32 lanes."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        shape, name = ir.FunctionType(_I32, [values[0].type]), f"llvm.vector.reduce.add.v{LANES}i32"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), values)

    return types.int32(Lanes(types.int32, LANES)), emit


def _conversion(dtype: Any, instruction: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(
            values[0], context.get_value_type(signature.return_type)
        )

    return _intrinsic(lambda _typing, lanes: (Lanes(dtype, lanes.count)(lanes), emit))


truncated = _conversion(types.int32, "fptosi")
as_int64 = _conversion(types.int64, "zext")
