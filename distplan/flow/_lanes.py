"""A number type for numba that holds one float64 for each of several scenarios.

Arithmetic on it becomes LLVM vector instructions, which LLVM splits to fit any processor. A kernel
written with it reads like scalar code, and works on a whole block of scenarios at once. The number
of lanes comes from the dtype of the workspace, so one source serves every block width.
"""

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

intrinsic: Any = extending.intrinsic  # Its callers leave out the first argument.
_DOUBLE, _INT32 = ir.DoubleType(), ir.IntType(32)
#: How many float64 fill a cache line.
TILE = 8


@cache
def _row_dtype(width: int) -> np.dtype:
    return np.dtype([("lanes", np.float64, (width,))], align=True)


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
    return memory.view(_row_dtype(width)).reshape(tables, rows)


class _Wide(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"{type(self).__name__}({width})")


class Lanes(_Wide):
    """One float for each scenario."""


class Mask(_Wide):
    """One truth value for each scenario."""


class Table(_Wide):
    """Rows of lanes in a workspace. It owns nothing: the workspace must outlive it."""


def _model(kind: type, lowered: Callable[[int], ir.Type]) -> None:
    @register_model(kind)
    class Model(models.PrimitiveModel):
        def __init__(self, manager: Any, wide: _Wide) -> None:
            super().__init__(manager, wide, lowered(wide.width))


_model(Lanes, lambda width: ir.VectorType(_DOUBLE, width))
_model(Mask, lambda width: ir.VectorType(ir.IntType(1), width))
_model(Table, lambda width: _DOUBLE.as_pointer())


def _spread(context: Any, builder: Any, value: Any, kind: Any, width: int) -> Any:
    """``value`` as a vector; a scalar is repeated in every lane."""
    if isinstance(kind, Lanes | Mask):
        return value
    empty = ir.Constant(ir.VectorType(_DOUBLE, width), None)
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(empty, scalar, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INT32, width), None))


def _lanewise(emit: Callable[..., Any], result: type[_Wide], *kinds: Any) -> Any:
    """The signature and code of an operation done lane by lane."""
    width = next(kind.width for kind in kinds if isinstance(kind, _Wide))

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair, width) for pair in pairs))

    return result(width)(*kinds), codegen


def _binary(function: Any, emit: Callable[..., Any], result: type[_Wide] = Lanes) -> None:
    lowered = intrinsic(lambda _, a, b: _lanewise(emit, result, a, b))

    @overload(function, strict=False)
    def _(a: Any, b: Any) -> Any:
        wide = isinstance(a, Lanes | Mask) or isinstance(b, Lanes | Mask)
        return (lambda a, b: lowered(a, b)) if wide else None


def _compare(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _pick(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, b, a), b, a)


for _plain, _in_place, _emit, _result in (
    (operator.add, operator.iadd, ir.IRBuilder.fadd, Lanes),
    (operator.sub, operator.isub, ir.IRBuilder.fsub, Lanes),
    (operator.mul, operator.imul, ir.IRBuilder.fmul, Lanes),
    (operator.truediv, operator.itruediv, ir.IRBuilder.fdiv, Lanes),
    (operator.and_, operator.iand, ir.IRBuilder.and_, Mask),
    (operator.or_, operator.ior, ir.IRBuilder.or_, Mask),
):
    _binary(_plain, _emit, _result)
    _binary(_in_place, _emit, _result)
_binary(operator.lt, _compare("<"), Mask)
_binary(operator.gt, _compare(">"), Mask)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(value.type, [value.type])
        full_name = f"llvm.{name}.v{value.type.count}f64"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, full_name), [value]
        )

    return emit


@intrinsic
def minimum(_: Any, a: Any, b: Any) -> Any:
    """The lesser in each lane; ``a`` where either is NaN."""
    return _lanewise(_pick("<"), Lanes, a, b)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    """The greater in each lane; ``a`` where either is NaN."""
    return _lanewise(_pick(">"), Lanes, a, b)


@intrinsic
def absolute(_: Any, a: Any) -> Any:
    return _lanewise(_llvm("fabs"), Lanes, a)


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    return _lanewise(_llvm("sqrt"), Lanes, a)


@intrinsic
def where(_: Any, mask: Any, a: Any, b: Any) -> Any:
    return _lanewise(ir.IRBuilder.select, Lanes, mask, a, b)


@intrinsic
def negate(_: Any, mask: Any) -> Any:
    return _lanewise(ir.IRBuilder.not_, Mask, mask)


@intrinsic
def filled(_: Any, like: Any, value: Any) -> Any:
    """``value`` in each lane of a row of the table ``like``."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _spread(context, builder, args[1], value, like.width)

    return Lanes(like.width)(like, value), codegen


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], ir.IntType(mask.width))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), codegen


def _across(emit: Callable[..., Any]) -> Any:
    """A function that folds the lanes into one float: by halves, so always in the same order."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = args[0]
        while (half := value.type.count // 2) > 0:
            picks = ir.VectorType(_INT32, half)
            lower = builder.shuffle_vector(value, value, picks(list(range(half))))
            upper = builder.shuffle_vector(value, value, picks(list(range(half, 2 * half))))
            value = emit(builder, lower, upper)
        return builder.extract_element(value, _INT32(0))

    return intrinsic(lambda _, lanes: (types.float64(lanes), codegen))


total, least, greatest = _across(ir.IRBuilder.fadd), _across(_pick("<")), _across(_pick(">"))


@intrinsic
def width_of(_: Any, wide: Any) -> Any:
    """How many lanes there are, as a constant."""
    return types.intp(wide), lambda context, *rest: context.get_constant(types.intp, wide.width)


@intrinsic
def table(_: Any, work: Any, index: Any) -> Any:
    """Table ``index`` of a workspace. ``t[row]`` is all lanes, and ``t[row, lane]`` is one."""

    def codegen(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(work)(context, builder, args[0])
        first = [args[1], args[1].type(0)]
        address = cgutils.get_item_pointer(context, builder, work, array, first)
        return builder.bitcast(address, _DOUBLE.as_pointer())

    return Table(work.dtype.size // 8)(work, types.intp), codegen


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
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        hints = [_INT32(0), _INT32(2), _INT32(1)]  # to read, into the second level, as data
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
            return builder.shuffle_vector(a, b, ir.VectorType(_INT32, len(picks))(list(picks)))

        intp, tile = args[1].type, ir.VectorType(_DOUBLE, TILE).as_pointer()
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
        return builder.bitcast(address, ir.VectorType(_DOUBLE, rows.width).as_pointer())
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
