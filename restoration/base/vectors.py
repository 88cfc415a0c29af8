"""Eight float32 values in one register, for kernels whose loops are too short for Numba to
vectorise. LLVM splits them on processors with narrower registers.

Arrays must be contiguous, and are indexed as if flat, with no check. After a change here, delete
the kernels' caches: Numba does not notice it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8
_IR = ir.VectorType(ir.FloatType(), LANES)
_FAST = ("reassoc", "contract")


class _Vector(types.Type):
    pass


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _IR)


_VECTOR = _Vector("float32x8")


def table_of(*columns: np.ndarray) -> np.ndarray:
    """A vector for each entry of these columns, which fill its first lanes."""
    table = np.zeros((len(columns[0]), LANES), np.float32)
    table[:, : len(columns)] = np.transpose(columns)
    return table


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _IR.as_pointer())


def _load(_: Any, array: Any, index: Any) -> Any:
    return _VECTOR(array, types.intp), lambda *call: call[1].load(_address(*call), align=4)


def _store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, types.intp, _VECTOR), code


def _splat(_: Any, value: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_IR(None), values[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))

    return _VECTOR(types.float32), code


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(builder.fmul(*values[:2], flags=_FAST), values[2], flags=_FAST)

    return _VECTOR(_VECTOR, _VECTOR, _VECTOR), code


def _pack(_: Any, values: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        vector = _IR([0.0] * LANES)
        for place, value in enumerate(cgutils.unpack_tuple(builder, given[0])):
            vector = builder.insert_element(vector, value, ir.IntType(32)(place))
        return vector

    return _VECTOR(types.UniTuple(types.float32, len(values))), code


def _lane(_: Any, vector: Any, place: Any) -> Any:
    signature = types.float32(_VECTOR, types.intp)
    return signature, lambda _, builder, __, values: builder.extract_element(*values)


def _of_two(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(_: Any, a: Any, b: Any) -> Any:
        signature = _VECTOR(_VECTOR, _VECTOR)
        return signature, lambda _, builder, __, values: instruction(builder, *values)

    return _compiled(typed)


def _total(_: Any, vector: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_IR.element, [_IR.element, _IR])
        add = cgutils.get_or_insert_function(builder.module, kind, "llvm.vector.reduce.fadd.v8f32")
        return builder.call(add, [_IR.element(0), values[0]], fastmath=_FAST)

    return types.float32(_VECTOR), code


_compiled: Callable[[Any], Any] = intrinsic
load = _compiled(_load)  # (array, index)
store = _compiled(_store)  # (array, index, vector)
splat = _compiled(_splat)  # one value in every lane
multiply_add = _compiled(_multiply_add)  # a b + c
pack = _compiled(_pack)  # a tuple in the first lanes, and zeros
lane = _compiled(_lane)  # (vector, place)
add = _of_two(lambda builder, a, b: builder.fadd(a, b, flags=_FAST))
subtract = _of_two(lambda builder, a, b: builder.fsub(a, b))
multiply = _of_two(lambda builder, a, b: builder.fmul(a, b, flags=_FAST))
minimum = _of_two(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _of_two(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
total = _compiled(_total)  # the sum of the lanes
