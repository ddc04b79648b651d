"""LAPACK and BLAS routines that numpy lacks, called so that other threads keep running.

scipy's Python wrappers hold the interpreter lock; the same routines reached through its Cython
table with ctypes do not. Arrays are C-ordered, which Fortran sees as their transposes.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import cython_blas, cython_lapack

from qemscale.arrays import Array

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def pivoted_cholesky(gram: Array, tolerance: float) -> tuple[Array, Array]:
    """Rows R of the factor, and the order p, in gram[p][:, p] ≈ RᵀR. Overwrites `gram`.

    Stops when no pivot exceeds `tolerance`. Entries below R's diagonal are left as they were.
    """
    size = len(gram)
    order, rank = (
        np.empty(size, dtype=_as_dtype(_integer())),
        np.zeros(1, dtype=_as_dtype(_integer())),
    )
    work = np.empty(2 * size, dtype=gram.dtype)
    _call("pstrf", gram, b"L", size, gram, size, order, rank, float(tolerance), work, 0)
    return gram[: rank[0]], order - 1


def invert_upper(triangle: Array) -> None:
    """Invert an upper triangular matrix in place."""
    if not len(triangle):
        return
    size, info = len(triangle), np.zeros(1, dtype=_as_dtype(_integer()))
    _call("trtri", triangle, b"L", b"N", size, triangle, size, info)
    if info[0]:
        raise np.linalg.LinAlgError("singular triangular matrix")


def subtract_outer(matrix: Array, column: Array, row: Array) -> None:
    """matrix ← matrix − column ⊗ row, with no temporary of the matrix's size."""
    rows, columns = matrix.shape
    _call("ger", matrix, columns, rows, -1.0, row, 1, column, 1, matrix, columns)


def subtract_product(matrix: Array, left: Array, right: Array) -> None:
    """matrix ← matrix − left · right, in strips that stay in the cache."""
    if matrix.strides[0] < matrix.strides[1]:
        matrix, left, right = matrix.T, right.T, left.T
    for start in range(0, len(matrix), 32):
        matrix[start : start + 32] -= left[start : start + 32] @ right


def band_singular_values(band: Array) -> Array:
    """Of an upper band matrix, whose column j ends in row j of `band`. Overwrites that."""
    size, width = band.shape
    values, above, work = (np.zeros(length, band.dtype) for length in (size, size, 4 * size))
    info, unused = np.zeros(1, _as_dtype(_integer())), (np.zeros(1, band.dtype), 1) * 3
    shape = size, size, 0, 0, width - 1
    _call("gbbrd", band, b"N", *shape, band, width, values, above, *unused, work, info)
    _call("bdsqr", band, b"U", size, 0, 0, 0, values, above, *unused, work, info)
    if info[0]:
        raise np.linalg.LinAlgError("the singular values did not converge")
    return values


@cache
def _routine(name: str) -> Callable[..., None]:
    capsule = {**cython_blas.__pyx_capi__, **cython_lapack.__pyx_capi__}[name]
    return ctypes.CFUNCTYPE(None)(_capsule_pointer(capsule, _capsule_name(capsule)))


@cache
def _integer() -> Any:
    """LAPACK's integer type. It has 32 bits in SciPy's wheels, but SciPy can be built with 64."""
    # ilaver writes the three parts of the version; see how much of each 64-bit slot it fills.
    slots = np.full((3, 2), -1, dtype=np.int32)
    _routine("ilaver")(*(ctypes.c_void_p(slot.ctypes.data) for slot in slots))
    return ctypes.c_int32 if slots[0, 1] == -1 else ctypes.c_int64


@cache
def _as_dtype(integer: Any) -> Any:
    """NumPy is slow to convert a ctypes type."""
    return np.dtype(integer)


def _call(name: str, like: Array, *arguments: Any) -> None:
    prefix, real = {"f": ("s", ctypes.c_float), "d": ("d", ctypes.c_double)}[like.dtype.char]
    integer = _integer()
    kinds = like.dtype, _as_dtype(integer)

    passed: list[Any] = []
    for value in arguments:
        kind = type(value)
        if kind is np.ndarray:
            if not value.flags.c_contiguous or value.dtype not in kinds:
                raise TypeError(f"{name} needs contiguous arrays of one precision")
            passed.append(ctypes.c_void_p(value.ctypes.data))
        elif kind is bytes:
            passed.append(value)
        else:
            passed.append(ctypes.byref(real(value) if kind is float else integer(value)))
    _routine(prefix + name)(*passed)
