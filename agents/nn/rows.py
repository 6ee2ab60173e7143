"""Short rows of numbers that a kernel keeps in vector registers, and passes over a trie with them.

numba leaves a loop over a few numbers scalar. A row adds to a row, and is multiplied by a number,
in one instruction. Each lane rounds as scalar code would, so results are the same on any machine.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core.cgutils import int32_t
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

from te_gym._compile import kernel

Array = NDArray[Any]
Count = tuple[int, ...]  # a tuple's length is part of its type, so a kernel is compiled for it
LEAK = 0.01
_Decorator = Callable[[Callable[..., Any]], Any]
_intrinsic: _Decorator = intrinsic
_overload: Callable[..., _Decorator] = overload
_register: Any = register_model


class _Row(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Row({dtype}, {count})")


@_register(_Row)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, row: _Row) -> None:
        kind = ir.VectorType(manager.lookup(row.dtype).get_value_type(), row.count)
        super().__init__(manager, row, kind)  # type: ignore[no-untyped-call]


def _address(context: Any, builder: Any, signature: Any, values: Any, row: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(start, context.get_value_type(row).as_pointer()), [index])


@_intrinsic
def load(_typing: Any, array: Any, n: Any, lanes: Any) -> Any:
    """Row `n` of a contiguous `array`, taken as rows of `len(lanes)`, which is a power of 2."""
    row = _Row(array.dtype, len(lanes))
    return row(array, n, lanes), lambda *how: how[1].load(_address(*how, row), align=4)  # type: ignore[call-arg]


@_intrinsic
def store(_typing: Any, array: Any, n: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, row), align=4)

    return types.void(array, n, row), generate


@_intrinsic
def leaky(_typing: Any, test: Any, row: Any) -> Any:
    """`row` times the slope that a leaky ReLU has at `test`."""

    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = values[0].type
        leaked = builder.fmul(values[1], kind([kind.element(LEAK)] * row.count))
        return builder.select(builder.fcmp_ordered(">", values[0], kind(None)), values[1], leaked)

    return row(test, row), generate


@_intrinsic
def _plus(_typing: Any, row: Any, other: Any) -> Any:
    return row(row, other), lambda _context, builder, _signature, values: builder.fadd(*values)


@_intrinsic
def _times(_typing: Any, row: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        factor, kind = context.cast(builder, values[1], number, row.dtype), values[0].type
        first = builder.insert_element(kind(None), factor, int32_t(0))
        every = builder.shuffle_vector(first, first, ir.VectorType(int32_t, row.count)(None))
        return builder.fmul(values[0], every)

    return row(row, number), generate


@_overload(operator.add, strict=False)
def _add(row: Any, other: Any) -> Any:
    return (lambda row, other: _plus(row, other)) if isinstance(row, _Row) else None


@_overload(operator.mul, strict=False)
def _multiply(row: Any, other: Any) -> Any:
    return (lambda row, other: _times(row, other)) if isinstance(row, _Row) else None


@kernel
def sum_along(link: Array, rest: Array, per_link: Array, values: Array, lanes: Count) -> None:
    """Each suffix's row of `values` becomes the empty one's, plus those of its links."""
    for n in range(1, len(link)):
        here, beyond = link[np.uint32(n)], rest[np.uint32(n)]
        store(values, n, load(per_link, here, lanes) + load(values, beyond, lanes))


@kernel
def accumulate(link: Array, rest: Array, values: Array, per_link: Array, lanes: Count) -> None:
    """Add each suffix's row to those of its links. The empty suffix ends with the total."""
    for n in range(len(link) - 1, 0, -1):
        here, beyond, row = link[np.uint32(n)], rest[np.uint32(n)], load(values, n, lanes)
        store(per_link, here, load(per_link, here, lanes) + row)
        store(values, beyond, load(values, beyond, lanes) + row)
