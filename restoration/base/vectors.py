"""Eight float32 values in one register, for kernels whose loops are too short for Numba to
vectorise. LLVM splits them on processors with narrower registers.

They add, subtract, multiply and divide, also with a number. A wide vector fills four registers,
whose sums do not wait for each other.

Arrays must be contiguous, and are indexed as if flat, with no check. After a change here, delete
the kernels' caches: Numba does not notice it.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES, WIDE_LANES = 8, 32
_FAST = ("reassoc", "contract")
_PLACE = ir.IntType(32)


class _Vector(types.Type):
    def __init__(self, lanes: int) -> None:
        super().__init__(f"float32x{lanes}")
        self.lanes = lanes

    @property
    def kind(self) -> Any:
        return ir.VectorType(ir.FloatType(), self.lanes)


@register_model(_Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Any) -> None:
        super().__init__(manager, vector, vector.kind)


_VECTOR, _WIDE = _Vector(LANES), _Vector(WIDE_LANES)
_compiled: Callable[[Any], Any] = intrinsic


def table_of(*columns: np.ndarray) -> np.ndarray:
    """A vector for each entry of these columns, which fill its first lanes."""
    table = np.zeros((len(columns[0]), LANES), np.float32)
    table[:, : len(columns)] = np.transpose(columns)
    return table


def _address(context: Any, builder: Any, signature: Any, values: Any, vector: _Vector) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), vector.kind.as_pointer())


def _loader(vector: _Vector) -> Any:
    def typed(_: Any, array: Any, index: Any) -> Any:
        signature = vector(array, types.intp)
        return signature, lambda *call: call[1].load(_address(*call, vector), align=4)  # type: ignore[call-arg]

    return _compiled(typed)


def _store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, vector), align=4)

    return types.void(array, types.intp, vector), code


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments, with each number in every lane of the result's type."""
    vector = signature.return_type

    def spread(value: Any, kind: Any) -> Any:
        value = context.cast(builder, value, kind, types.float32)
        first = builder.insert_element(vector.kind(None), value, _PLACE(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_PLACE, vector.lanes)(None))

    pairs = zip(values, signature.args, strict=True)
    return [value if kind == vector else spread(value, kind) for value, kind in pairs]


def _splatter(vector: _Vector) -> Any:
    return _compiled(lambda _, value: (vector(types.float32), lambda *call: _operands(*call)[0]))


def _result(a: Any, b: Any) -> Any:
    """The type of an operation on two alike vectors, or on one and a number."""
    kinds = {each for each in (a, b) if not isinstance(each, types.Number)}
    return kinds.pop() if kinds in ({_VECTOR}, {_WIDE}) else None


def _define(instruction: str, *operators: Any) -> None:
    def code(*call: Any) -> Any:
        return getattr(call[1], instruction)(*_operands(*call), flags=_FAST)

    for each in operators:
        type_callable(each)(lambda _: _result)
        for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
            lower_builtin(each, *kinds)(code)


def _chooser(comparison: str) -> Any:
    def code(*call: Any) -> Any:
        builder, (a, b) = call[1], _operands(*call)
        return builder.select(builder.fcmp_ordered(comparison, a, b), a, b)

    return _compiled(lambda _, a, b: (_result(a, b)(a, b), code))


def _pack(_: Any, values: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        vector = _VECTOR.kind([0.0] * LANES)
        for place, value in enumerate(cgutils.unpack_tuple(builder, given[0])):
            vector = builder.insert_element(vector, value, _PLACE(place))
        return vector

    return _VECTOR(types.UniTuple(types.float32, len(values))), code


def _lane(_: Any, vector: Any, place: Any) -> Any:
    signature = types.float32(vector, types.intp)
    return signature, lambda _, builder, __, values: builder.extract_element(*values)


def _total(_: Any, vector: Any) -> Any:
    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), _VECTOR.kind])
        add = cgutils.get_or_insert_function(builder.module, kind, "llvm.vector.reduce.fadd.v8f32")
        return builder.call(add, [ir.FloatType()(0), values[0]], fastmath=_FAST)

    return types.float32(_VECTOR), code


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)
load, load_wide = _loader(_VECTOR), _loader(_WIDE)  # (array, index)
store = _compiled(_store)  # (array, index, vector)
splat, splat_wide = _splatter(_VECTOR), _splatter(_WIDE)  # one value in every lane
minimum, maximum = _chooser("<"), _chooser(">")  # the second, if either is NaN
pack = _compiled(_pack)  # a tuple in the first lanes, and zeros
lane = _compiled(_lane)  # (vector, place)
total = _compiled(_total)  # the sum of the lanes
