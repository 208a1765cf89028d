"""Sixteen numbers that kernels compute with at once. The compiler does not vectorise loops as short as ours by itself.

`+`, `-` and `*` work on two vectors, or on a vector and a number.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from reshop_engine.arrays import Array
from reshop_engine.kernels.jit import inlined

WIDTH = 16

_IN_LLVM = ir.VectorType(ir.FloatType(), WIDTH)
_INDEXES = ir.VectorType(ir.IntType(32), WIDTH)
_PAIR = ir.IntType(64)


class _VectorType(types.Type):
    pass


_VECTOR = _VectorType("Vector")
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _IN_LLVM))


def _spread(context: Any, builder: Any, kind: types.Type, value: Any) -> Any:
    if kind == _VECTOR:
        return value
    first = builder.insert_element(_IN_LLVM(None), context.cast(builder, value, kind, types.float32), ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INDEXES(None))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    return [_spread(context, builder, kind, value) for kind, value in zip(signature.args, values, strict=True)]


def _pairwise(emit: Callable[[Any, Any, Any], Any]) -> Any:
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _VECTOR(left, right), lambda *call: emit(call[1], *_operands(*call))

    return intrinsic(apply)


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _overload(symbol: Callable[..., Any], function: Any) -> None:
    overload(symbol, jit_options={"forceinline": True, "no_cpython_wrapper": True})(
        lambda left, right: (lambda left, right: function(left, right)) if _VECTOR in (left, right) else None
    )


_overload(operator.add, _pairwise(ir.IRBuilder.fadd))
_overload(operator.sub, _pairwise(ir.IRBuilder.fsub))
_overload(operator.mul, _pairwise(ir.IRBuilder.fmul))
larger = _pairwise(lambda builder, left, right: builder.select(builder.fcmp_ordered(">", left, right), left, right))
smaller = _pairwise(_smaller)


def new_table(rows: int, columns: int, value: float) -> Array:
    """Its rows are filled up to whole vectors. Each vector lies in one line of the processor's cache."""
    columns += -columns % WIDTH
    # Zeros cost nothing until they are used.
    room = np.full(rows * columns + WIDTH, value, np.float32) if value else np.zeros(rows * columns + WIDTH, np.float32)
    return room[-room.ctypes.data // room.itemsize % WIDTH :][: rows * columns].reshape(rows, columns)


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The number in every element."""
    return _VECTOR(number), lambda *call: _operands(*call)[0]


@intrinsic
def where_positive(_: Any, test: Any, chosen: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        test, chosen, otherwise = _operands(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered(">", test, _IN_LLVM(None)), chosen, otherwise)

    return _VECTOR(test, chosen, otherwise), emit


@intrinsic
def total(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        summed = values[0]
        for step in 8, 4, 2, 1:
            partners = _INDEXES([index ^ step for index in range(WIDTH)])
            summed = builder.fadd(summed, builder.shuffle_vector(summed, summed, partners))
        return builder.fpext(builder.extract_element(summed, ir.IntType(32)(0)), ir.DoubleType())

    return types.float64(vector), emit


def _cell(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    table = context.make_array(kinds[0])(context, builder, values[0])
    indexes = [context.cast(builder, values[rank], kinds[rank], types.intp) for rank in (1, 2)]
    return cgutils.get_item_pointer(context, builder, kinds[0], table, indexes, boundscheck=context.enable_boundscheck)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.bitcast(_cell(context, builder, signature.args, values), _IN_LLVM.as_pointer())


@intrinsic
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    """The vector that starts at a cell of a table."""
    return _VECTOR(table, row, column), lambda *call: call[1].load(_address(*call), align=4)


@intrinsic
def store(_: Any, table: Any, row: Any, column: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[3], _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.none(table, row, column, vector), emit


@intrinsic
def counted_from(_: Any, number: Any) -> Any:
    """The number, the number plus 1, and so on."""
    return _VECTOR(number), lambda *call: call[1].fadd(_operands(*call)[0], _IN_LLVM(list(map(float, range(WIDTH)))))


@intrinsic
def running_totals(_: Any, vector: Any) -> Any:
    """For each element, the sum of it and those before it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        summed = values[0]
        for step in 1, 2, 4, 8:
            partners = _INDEXES([index - step if index >= step else WIDTH for index in range(WIDTH)])
            summed = builder.fadd(summed, builder.shuffle_vector(summed, _IN_LLVM(None), partners))
        return summed

    return _VECTOR(vector), emit


@intrinsic
def least_onwards(_: Any, vector: Any) -> Any:
    """For each element, the least of it and those after it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        least = values[0]
        for step in 1, 2, 4, 8:
            partners = _INDEXES([min(index + step, WIDTH - 1) for index in range(WIDTH)])
            least = _smaller(builder, least, builder.shuffle_vector(least, least, partners))
        return least

    return _VECTOR(vector), emit


@intrinsic
def interpolated(_: Any, table: Any, row: Any, places: Any) -> Any:
    """A row's values at places that may lie between its columns, or beyond the last. None is negative."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table, row, places = values
        shape = context.make_array(signature.args[0])(context, builder, table).shape
        last = builder.sub(builder.extract_value(shape, 1), cgutils.intp_t(2))
        columns = builder.fptosi(_smaller(builder, places, _spread(context, builder, types.intp, last)), _INDEXES)
        first = _cell(context, builder, (*signature.args[:2], types.intp), (table, row, cgutils.intp_t(0)))
        # Two neighbours are read as one 64-bit number.
        pairs = ir.VectorType(_PAIR, WIDTH)(None)
        for lane in map(ir.IntType(32), range(WIDTH)):
            pair = builder.bitcast(builder.gep(first, [builder.extract_element(columns, lane)]), _PAIR.as_pointer())
            pairs = builder.insert_element(pairs, builder.load(pair, align=4), lane)
        pairs = builder.bitcast(pairs, ir.VectorType(ir.FloatType(), 2 * WIDTH))
        low, high = (builder.shuffle_vector(pairs, pairs, _INDEXES(list(range(side, 2 * WIDTH, 2)))) for side in (0, 1))
        shares = builder.fsub(places, builder.sitofp(columns, _IN_LLVM))
        return builder.fadd(low, builder.fmul(builder.fsub(high, low), shares))

    return _VECTOR(table, row, places), emit


@inlined
def value_at(table: Array, row: int, place: float) -> float:
    """`interpolated`, for one place."""
    column = int(min(place, table.shape[1] - 2))
    return table[row, column] + (table[row, column + 1] - table[row, column]) * (place - column)
