"""Singular values by way of a band."""

import numpy as np
import pytest
from scipy.stats import ortho_group

from qemscale.tensor import banded


@pytest.mark.parametrize("size", [32, 64, 160])
@pytest.mark.parametrize("rank", [1, 20, None])
def test_values_over_fourteen_decades_are_found_to_rounding(size, rank):
    left, right = ortho_group.rvs(size, 2, random_state=size)
    values = np.logspace(0, -14, size) * (np.arange(size) < (rank or size))
    matrix = left * values @ right
    before = matrix.copy()
    assert banded.singular_values(matrix) == pytest.approx(values, abs=3e-15)
    assert np.array_equal(matrix, before)
