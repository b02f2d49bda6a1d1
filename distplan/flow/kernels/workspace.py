"""Memory for kernels that work in lanes: aligned tables, and moving blocks in and out of them.

The number of lanes is carried by the dtype of a workspace, so one kernel serves every block width.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import overload

from distplan.flow.kernels.lanes import DOUBLE, INT32, Lanes, Table, intrinsic

#: How many float64 fill a cache line.
TILE = 8


def aligned(rows: int, columns: int) -> np.ndarray:
    """An unfilled float array that starts on a cache line, so that no vector straddles two."""
    if columns < TILE:
        return np.empty((rows, columns))
    raw = np.empty(rows * columns + TILE)
    start = -raw.ctypes.data // raw.itemsize % TILE
    return raw[start : start + rows * columns].reshape(rows, columns)


def workspace(tables: int, rows: int, width: int) -> np.ndarray:
    """Zeroed memory for ``tables`` tables of ``rows`` rows of ``width`` lanes."""
    memory = aligned(tables * rows, width)
    memory.fill(0.0)
    # A row is typed as so many bytes, which numba spells out in the names of compiled symbols.
    # It names a record type by a counter, so two widths cached by two processes could share one.
    return memory.view(f"S{8 * width}").reshape(tables, rows)


def floats(work: np.ndarray) -> np.ndarray:
    """A workspace as numpy can use it: a ``(table, row, lane)`` view."""
    return work[..., None].view(np.float64)


@intrinsic
def table(_: Any, work: Any, index: Any) -> Any:
    """Table ``index`` of a workspace. ``t[row]`` is all lanes, and ``t[row, lane]`` is one."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(work)(context, builder, args[0])
        first = [args[1], args[1].type(0)]
        address = cgutils.get_item_pointer(context, builder, work, array, first)
        return builder.bitcast(address, DOUBLE.as_pointer())

    return Table(work.dtype.count // 8)(work, types.intp), codegen


@intrinsic
def store(_: Any, out: Any, row: Any, column: Any, value: Any) -> Any:
    """Write all lanes to ``out[row, column:]``, which must have room for them."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> None:
        array = context.make_array(out)(context, builder, args[0])
        address = cgutils.get_item_pointer(context, builder, out, array, args[1:3])
        builder.store(args[3], builder.bitcast(address, args[3].type.as_pointer()), align=8)

    return types.void(out, types.intp, types.intp, value), codegen


@intrinsic
def prefetch(_: Any, array: Any, row: Any, column: Any) -> Any:
    """Start bringing ``array[row, column]`` into the cache. Harmless outside the array."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array)(context, builder, args[0])
        address = cgutils.get_item_pointer(context, builder, array, data, args[1:])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, INT32, INT32, INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        hints = [INT32(0), INT32(2), INT32(1)]  # to read, into the second level, as data
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), *hints])

    return types.void(array, types.intp, types.intp), codegen


@intrinsic
def copy_columns(_: Any, source: Any, row: Any, column: Any, rows: Any, targets: Any) -> Any:
    """Turn ``TILE`` columns of ``source``, from ``row`` down, into the ``targets`` of a table."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def address(kind: Any, value: Any, index: list[Any]) -> Any:
            array = context.make_array(kind)(context, builder, value)
            return cgutils.get_item_pointer(context, builder, kind, array, index)

        def shuffle(a: Any, b: Any, picks: Any) -> Any:
            return builder.shuffle_vector(a, b, ir.VectorType(INT32, len(picks))(list(picks)))

        intp, tile = args[1].type, ir.VectorType(DOUBLE, TILE).as_pointer()
        parts = []
        for lane in range(rows.width):
            start = address(source, args[0], [builder.add(args[1], intp(lane)), args[2]])
            parts.append(builder.load(builder.bitcast(start, tile), align=8))
        while len(parts) > 1:
            pairs = zip(parts[0::2], parts[1::2], strict=True)
            parts = [shuffle(a, b, range(2 * a.type.count)) for a, b in pairs]
        for offset in range(TILE):
            target = builder.load(address(targets, args[4], [builder.add(args[2], intp(offset))]))
            lanes = shuffle(parts[0], parts[0], range(offset, TILE * rows.width, TILE))
            builder.store(lanes, _cell(builder, rows, args[3], target), align=8)

    return types.void(source, types.intp, types.intp, rows, targets), codegen


def _cell(builder: Any, rows: Table, base: Any, index: Any) -> Any:
    """The address of one row, or of one lane where the index is a pair."""
    if isinstance(index.type, ir.IntType):
        address = builder.gep(base, [builder.mul(index, index.type(rows.width))])
        return builder.bitcast(address, ir.VectorType(DOUBLE, rows.width).as_pointer())
    row, lane = cgutils.unpack_tuple(builder, index, 2)
    return builder.gep(base, [builder.add(builder.mul(row, row.type(rows.width)), lane)])


def _cell_types(rows: Table, index: Any) -> tuple[Any, Any]:
    if isinstance(index, types.Integer):
        return types.intp, Lanes(rows.width)
    return types.UniTuple(types.intp, 2), types.float64


@intrinsic
def _get(_: Any, rows: Any, index: Any) -> Any:
    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_cell(builder, rows, *args), align=8)

    key, cell = _cell_types(rows, index)
    return cell(rows, key), codegen


@intrinsic
def _set(_: Any, rows: Any, index: Any, value: Any) -> Any:
    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _cell(builder, rows, *args[:2]), align=8)

    return types.void(rows, *_cell_types(rows, index)), codegen


@overload(operator.getitem, strict=False)
def _getitem(rows: Any, index: Any) -> Any:
    return (lambda rows, index: _get(rows, index)) if isinstance(rows, Table) else None


@overload(operator.setitem, strict=False)
def _setitem(rows: Any, index: Any, value: Any) -> Any:
    if isinstance(rows, Table):
        return lambda rows, index, value: _set(rows, index, value)
    return None
