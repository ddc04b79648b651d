import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qemscale.theory import classical

DAY = 86400.0


def test_counts_equal_their_sums_in_whole_numbers():
    assert classical.exact_bond(122, 30) == 2**31
    assert classical.exact_bond(10, 30) == 2**5
    assert classical.contraction_operations(122, 2**31) == 2 * 122 * 2**93
    total = 32 * 122 * sum(4**step for step in range(1, 31))
    assert classical.construction_operations(122, 30) == pytest.approx(total)


@given(st.integers(80, 2000), st.floats(1e9, 1e20))
def test_the_last_exact_step_uses_the_whole_wall_time(n_qubits, flops):
    steps = classical.exact_mps_steps(n_qubits, flops, DAY)
    bond = classical.exact_bond(n_qubits, steps)
    assert classical.contraction_operations(n_qubits, bond) == pytest.approx(flops * DAY)
    errors = classical.mps_error(n_qubits, steps + np.array([-1, 0, 1, 2]), bond)
    assert errors == pytest.approx([0, 0, 0.5, 0.75])


def test_narrow_circuits_stay_exact_at_any_depth():
    assert np.isinf(classical.exact_mps_steps(np.array([20, 100]), 1e18, DAY)).tolist() == [1, 0]


def test_state_vector_size():
    assert classical.state_vector_qubits([2**49, 2**49 - 2**20, 1]).tolist() == [45, 44, 0]


def test_huge_sizes_neither_warn_nor_give_nan():
    with warnings.catch_warnings(action="error"):
        assert classical.contraction_operations(4000, classical.exact_bond(4000, 2000)) == np.inf
        assert classical.construction_operations(4000, 2000) == np.inf
        assert classical.mps_error(4000, 2000, 1e9) == 1
