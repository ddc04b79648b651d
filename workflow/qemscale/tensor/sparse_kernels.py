"""Compiled loops for `thinning.Sparse`, whose row i runs from starts[i] up to starts[i + 1].

The columns of a row ascend. Each entry of a product costs about what it would in BLAS; SciPy's take
many times as long. Nothing here checks bounds.
"""

from typing import Any

import numpy as np
from llvmlite import ir  # numba brings it, and pins its version.
from numba import types, uint32, uint64
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from qemscale.arrays import Array
from qemscale.tensor.compiled import compiled

#: Columns of a dense factor that are summed at once, in registers. So many make a panel.
_LANES = 64
#: In a large product, a tile of a panel stays in the first-level cache while all rows pass over it.
_TILE_BYTES = 2**15
#: The floor is chosen from one entry in so many, of a small and of a large matrix. Primes meet no
#: pattern of a block.
_STRIDES, _LARGE = (29, 113), 2**19
#: Binary orders of magnitude among which the floor's square is chosen.
_ORDERS = 40


@compiled
def find_floor(matrix: Array, left: Array, right: Array, negligible: float) -> tuple[float, float]:
    """A size under which the entries of matrix − left ⊗ right weigh at most `negligible`.

    Also returns what they weigh.
    """
    # The sample may miss any entry, so no single one under the floor may matter.
    weights, ceiling, column = np.zeros(_ORDERS), negligible / 256, 0
    stride = _STRIDES[1] if matrix.size > _LARGE else _STRIDES[0]
    for row in range(len(matrix)):
        while column < matrix.shape[1]:
            square = np.float64(matrix[row, column] - left[row] * right[column]) ** 2
            halvings = 1022 - (np.float64(square / ceiling).view(np.int64) >> 52)
            if 0 <= halvings < _ORDERS:
                weights[halvings] += square * stride
            column += stride
        column -= matrix.shape[1]
    order, spent = _ORDERS - 1, 0.0
    while order > 0 and spent + weights[order] < negligible:
        order, spent = order - 1, spent + weights[order]
    part = (negligible - spent) / max(weights[order], negligible - spent)
    return np.sqrt(ceiling * 0.5 ** (order + 1 - part)), spent + part * weights[order]


@compiled
def thin(
    matrix: Array,
    left: Array,
    right: Array,
    floor: float,
    starts: Array,
    columns: Array,
    values: Array,
) -> bool:
    """List the entries of matrix − left ⊗ right from `floor` up; False if they do not fit."""
    count = starts[0] = uint64(0)
    line, width = np.zeros(len(right) + 32, right.dtype), len(right)
    for row in range(len(matrix)):
        if count + width > len(values):
            return False
        factor = left[row]
        for column in range(uint64(width)):
            line[column] = matrix[row, column] - factor * right[column]
        for first in range(0, width, 32):
            large = _large(line[first:], floor)
            while large:
                column = uint64(first + trailing_zeros(large))
                columns[count], values[count] = column, line[column]
                count, large = count + uint64(1), uint32(large & large - uint32(1))
        starts[row + 1] = count
    return True


@compiled
def row_weights(starts: Array, values: Array) -> Array:
    weights = np.zeros(len(starts) - 1)
    for row in range(len(weights)):
        total = 0.0
        for entry in range(uint64(starts[row]), uint64(starts[row + 1])):
            total += values[entry] ** 2
        weights[row] = total
    return weights


@compiled
def transpose(
    starts: Array, columns: Array, values: Array, width: int, rows: Array
) -> tuple[Array, Array, Array]:
    places = np.zeros(width + 2, np.int64)
    for row in rows:
        for entry in range(uint64(starts[row]), uint64(starts[row + 1])):
            places[uint64(columns[entry] + 2)] += 1
    for column in range(width):
        places[column + 2] += places[column + 1]
    new_columns, new_values = np.empty(places[-1], np.uint32), np.empty(places[-1], values.dtype)
    for number in range(len(rows)):
        for entry in range(uint64(starts[rows[number]]), uint64(starts[rows[number] + 1])):
            following = uint64(columns[entry] + 1)
            place = uint64(places[following])
            new_columns[place], new_values[place] = number, values[entry]
            places[following] += 1
    return places[:-1], new_columns, new_values


@compiled
def multiply(starts: Array, columns: Array, values: Array, dense: Array, product: Array) -> None:
    height, inner = len(product), len(dense)
    depth = _tile_depth(inner, dense.shape[1], values)
    begins, ends, columns, values = _in_strips(
        starts, columns, values, np.arange(height), inner, depth
    )
    tile, sums = _panels(1, depth, values)[0], _panels(1, 1 + height * (depth < inner), values)[0]
    for first in range(0, dense.shape[1], _LANES):
        for top in range(0, max(inner, 1), depth):
            for row in range(min(depth, inner - top)):
                for lane in range(uint64(min(_LANES, dense.shape[1] - first))):
                    tile[row, lane] = dense[top + row, uint64(first) + lane]
            own = slice(top // depth * height, (top // depth + 1) * height)
            strip = begins[own], ends[own], columns, values
            _add_strip(*strip, tile, sums, top == 0, top + depth >= inner, product, first)


@compiled
def gram(starts: Array, columns: Array, values: Array, width: int, rows: Array) -> Array:
    """The inner products of some rows. Below the diagonal the result is undefined."""
    size, depth = len(rows), _tile_depth(width, len(rows), values)
    begins, ends, columns, values = _in_strips(starts, columns, values, rows, width, depth)
    tile, sums = _panels(1, depth, values)[0], _panels(1, 1 + size * (depth < width), values)[0]
    result = np.empty((size, size), values.dtype)
    for first in range(0, size, _LANES):
        last = min(first + _LANES, size)
        for top in range(0, max(width, 1), depth):
            base = top // depth * size
            for row in range(first, last):
                for entry in range(uint64(begins[base + row]), uint64(ends[base + row])):
                    tile[columns[entry], uint64(row - first)] = values[entry]
            strip = begins[base : base + last], ends[base : base + last], columns, values
            _add_strip(*strip, tile, sums, top == 0, top + depth >= width, result, first)
            tile.fill(0)
    return result


@compiled
def _add_strip(
    begins: Array,
    ends: Array,
    columns: Array,
    values: Array,
    tile: Array,
    sums: Array,
    is_first: bool,
    is_last: bool,
    product: Array,
    column: int,
) -> None:
    """Strip times tile. `sums` holds a row of zeros, and then the sums of the earlier strips."""
    for row in range(len(begins)):
        start, stop, earlier = begins[row], ends[row], 0 if is_first else row + 1
        if is_last:
            _combine(columns, values, start, stop, tile, sums[earlier], product[row, column:])
        else:
            _combine(columns, values, start, stop, tile, sums[earlier], sums[row + 1])


@compiled
def _tile_depth(rows: int, columns: int, like: Array) -> int:
    """The rows of a dense factor to take at once: all, unless tiles repay sorting the entries."""
    depth = _TILE_BYTES // (_LANES * like.itemsize)
    return depth if rows > 8 * depth and columns > 4 * _LANES else max(rows, 1)


@compiled
def _in_strips(
    starts: Array, columns: Array, values: Array, rows: Array, width: int, depth: int
) -> tuple[Array, Array, Array, Array]:
    """Some rows, cut into strips of `depth` columns that are stacked one below the other.

    Returns where each row of that begins and ends, and the columns and values of the entries.
    """
    if depth >= width:
        return starts[rows], starts[rows + 1], columns, values
    places, total = np.empty(len(rows), np.int64), 0
    for number, row in enumerate(rows):
        places[number], total = starts[row], total + starts[row + 1] - starts[row]
    new_starts = np.zeros((width + depth - 1) // depth * len(rows) + 1, np.int64)
    new_columns, new_values = np.empty(total, np.uint32), np.empty(total, values.dtype)
    count = uint64(0)
    for left in range(0, width, depth):
        for number, row in enumerate(rows):
            entry, stop = uint64(places[number]), uint64(starts[row + 1])
            while entry < stop and columns[entry] < left + depth:
                new_columns[count], new_values[count] = columns[entry] - left, values[entry]
                entry, count = entry + uint64(1), count + uint64(1)
            places[number], new_starts[left // depth * len(rows) + number + 1] = entry, count
    return new_starts[:-1], new_starts[1:], new_columns, new_values


@compiled
def cholesky(
    gram: Array, tolerance: float, floor: float, order: Array, factor: Array, inverse: Array
) -> int:
    """Fill in the pivots, the rows of R, and those of R⁻ᵀ; returns how many were found.

    R's columns are in the order of `gram`. A vector is not made orthogonal to an earlier one if
    that leaves an error under `floor`.
    """
    most, size = factor.shape
    wide = (size + _LANES - 1) // _LANES
    # Row k holds row k of R and, in panels of its own, that of R⁻ᵀ.
    panels = _panels(wide + (most + _LANES - 1) // _LANES, most, factor[0])
    rest, pivots, overlaps = np.empty(size, gram.dtype), np.empty(most), np.empty(most, gram.dtype)
    earlier, line = np.empty(most, np.uint32), np.zeros(len(panels) * _LANES, gram.dtype)
    pivoted, zeros = np.zeros(len(panels), np.int64), np.zeros(_LANES, gram.dtype)
    for column in range(size):
        rest[column] = gram[column, column]
    for k in range(most):
        best, largest = 0, rest[0]
        for column in range(size):
            if rest[column] > largest:
                best, largest = column, rest[column]
        if not largest > tolerance:
            return k
        order[k], pivots[k], count = best, np.sqrt(largest), 0
        for j in range(uint64(k)):
            overlap = panels[uint64(best // _LANES), j, uint64(best % _LANES)]
            earlier[uint64(count)], overlaps[uint64(count)] = j, -overlap
            count += abs(overlap) * pivots[j] > floor * pivots[k]
        used = wide + k // _LANES + 1
        for number in range(used):
            # A panel of pivots lies below the diagonal, and nothing reads it again.
            stop = count * (pivoted[number] < _LANES)
            _combine(earlier, overlaps, 0, stop, panels[number], zeros, line[number * _LANES :])
        for column in range(uint64(best)):
            line[column] += gram[column, best]
        for column in range(uint64(best), uint64(size)):
            line[column] += gram[best, column]
        line[best], line[wide * _LANES + k] = largest, 1
        scale = gram.dtype.type(1 / pivots[k])
        for number in range(uint64(used)):
            for lane in range(uint64(_LANES)):
                panels[number, k, lane] = line[number * uint64(_LANES) + lane] * scale
        for column in range(uint64(size)):
            factor[k, column] = line[column] * scale * (rest[column] > 0)
            rest[column] -= factor[k, column] ** 2
        for column in range(uint64(k + 1)):
            inverse[k, column] = line[uint64(wide * _LANES) + column] * scale
        rest[best] = 0
        pivoted[best // _LANES] += 1
    return most


@compiled
def rotate_pairs(gram: Array, cosine: float, rows: Array, length: int) -> None:
    """One sweep of Jacobi's method over the pairs of `rows` whose overlap exceeds `cosine`.

    Only the first `length` entries of a row count. `gram` has the inner products before the sweep.
    """
    weights = np.empty(len(rows))
    for i in range(len(rows)):
        weights[i] = gram[i, i]
    for i in range(len(rows)):
        for j in range(uint64(i + 1), uint64(len(rows))):
            if np.float64(gram[i, j]) ** 2 <= cosine**2 * weights[i] * weights[j]:
                continue
            overlap = np.float64(np.dot(rows[i, :length], rows[j, :length]))
            if overlap**2 <= cosine**2 * weights[i] * weights[j]:
                continue
            gap = (weights[i] - weights[j]) / (2 * overlap)
            tangent = np.copysign(1 / (abs(gap) + np.sqrt(1 + gap**2)), gap)
            weights[i] += tangent * overlap
            weights[j] -= tangent * overlap
            scale = 1 / np.sqrt(1 + tangent**2)
            cos, sin = rows.dtype.type(scale), rows.dtype.type(scale * tangent)
            for k in range(uint64(rows.shape[1])):
                first, second = rows[i, k], rows[j, k]
                rows[i, k], rows[j, k] = cos * first + sin * second, cos * second - sin * first


@compiled
def _panels(count: int, rows: int, like: Array) -> Array:
    """Zeros, in rows of `_LANES` that begin on cache lines."""
    space = np.zeros((count * rows + 1) * _LANES, like.dtype)
    skip = (64 - np.int64(space.ctypes.data) % 64) // like.itemsize
    return space[skip : skip + count * rows * _LANES].reshape(count, rows, _LANES)


# The next two are written with LLVM's vectors, which it splits to fit any processor's registers.
# It makes far slower code of the same loops in Python.


@intrinsic
def _large(_: Any, line_kind: Any, floor_kind: Any) -> Any:
    """A bit for each of the first 32 entries, set unless its size is under the floor."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        line = context.make_array(line_kind)(context, builder, arguments[0])
        floor = _spread(
            builder, context.cast(builder, arguments[1], floor_kind, line_kind.dtype), 32
        )
        entries = builder.load(builder.bitcast(line.data, floor.type.as_pointer()), align=4)
        above = builder.fcmp_unordered(">", entries, floor)
        below = builder.fcmp_unordered("<", entries, builder.fneg(floor))
        return builder.bitcast(builder.or_(above, below), cgutils.int32_t)

    return uint32(line_kind, floor_kind), generate


@intrinsic
def _combine(_: Any, *kinds: Any) -> Any:
    """out = base + Σ values[k] · panel[columns[k]] for start ≤ k < stop; `out` may be shorter."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        columns, values, start, stop, panel, base, out = (
            context.make_array(kind)(context, builder, given)
            if isinstance(kind, types.Array)
            else given
            for kind, given in zip(kinds, cgutils.unpack_tuple(builder, arguments[0]), strict=True)
        )
        vector = ir.VectorType(context.get_value_type(kinds[1].dtype), _LANES)
        lines = builder.bitcast(panel.data, vector.as_pointer())
        initial = builder.load(builder.bitcast(base.data, lines.type), align=4)
        total = cgutils.alloca_once_value(builder, initial)
        with cgutils.for_range_slice(builder, start, stop, start.type(1)) as (entry, _):
            column = builder.zext(builder.load(builder.gep(columns.data, [entry])), start.type)
            value = _spread(builder, builder.load(builder.gep(values.data, [entry])), _LANES)
            line = builder.load(builder.gep(lines, [column]), align=64)
            term = builder.fmul(value, line, flags=["contract"])
            builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        is_short = builder.icmp_signed("<", out.nitems, out.nitems.type(_LANES))
        with builder.if_else(is_short) as (short, whole):
            with short:
                cgutils.raw_memcpy(builder, out.data, total, out.nitems, out.itemsize)
            with whole:
                builder.store(builder.load(total), builder.bitcast(out.data, lines.type), align=4)

    return types.none(types.StarArgTuple(kinds)), generate


def _spread(builder: Any, value: Any, count: int) -> Any:
    """A vector of `count` copies."""
    vector = builder.insert_element(
        ir.VectorType(value.type, count)(None), value, cgutils.int32_t(0)
    )
    return builder.shuffle_vector(vector, vector, ir.VectorType(cgutils.int32_t, count)(None))
