"""LAPACK through ctypes, on builds of SciPy with either width of integer."""

import ctypes

import numpy as np
import pytest

from qemscale.tensor import lapack

#: The places of each routine's integer arguments.
INTEGERS = {"ilaver": [0, 1, 2], "dpstrf": [1, 3, 4, 5, 8], "dtrtri": [2, 4, 5]}
SIZE = 5


@pytest.fixture(params=[32, 64])
def bits(request, monkeypatch):
    """For 64, wraps the routines so that they read and write 64-bit integers."""
    real, own = lapack._routine, lapack._integer()

    def wide(name):
        def routine(*arguments):
            passed, pairs = list(arguments), []
            for place in INTEGERS[name]:
                length = SIZE if (name, place) == ("dpstrf", 4) else 1
                pointer = ctypes.cast(arguments[place], ctypes.POINTER(ctypes.c_int64))
                theirs = np.ctypeslib.as_array(pointer, (length,))
                pairs.append((theirs, theirs.astype(own)))
                passed[place] = ctypes.c_void_p(pairs[-1][1].ctypes.data)
            real(name)(*passed)
            for theirs, ours in pairs:
                theirs[:] = ours

        return routine

    if request.param == 64:
        monkeypatch.setattr(lapack, "_routine", wide)
    lapack._integer.cache_clear()
    yield 64 if request.param == 64 else 8 * ctypes.sizeof(own)
    lapack._integer.cache_clear()


def test_the_factor_and_its_inverse_are_right(bits):
    assert 8 * ctypes.sizeof(lapack._integer()) == bits
    rows = np.random.default_rng(1).normal(size=(3, SIZE))
    gram = rows.T @ rows
    factor, order = lapack.pivoted_cholesky(gram.copy(), 1e-10)
    factor = np.triu(factor)
    assert factor.T @ factor == pytest.approx(gram[order][:, order])
    inverse = factor[:, :3].copy()
    lapack.invert_upper(inverse)
    assert inverse @ factor[:, :3] == pytest.approx(np.eye(3))
