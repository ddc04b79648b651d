import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qemscale.tensor import decompose, sketch
from qemscale.tensor.chain import Chain


def test_restoring_the_form_keeps_the_train_and_finds_its_singular_values():
    rng = np.random.default_rng(0)
    tensors = [rng.normal(size=shape) for shape in [(1, 4, 4), (4, 4, 6), (6, 4, 4), (4, 4, 1)]]
    dense = np.einsum("aib,bjc,ckd,dle->ijkl", *tensors)
    chain = Chain(tensors, [np.ones(len(tensor)) for tensor in tensors])
    chain.restore_form()
    assert np.einsum("aib,bjc,ckd,dle->ijkl", *chain.tensors) == pytest.approx(dense)
    values = np.linalg.svd(dense.reshape(16, 16), compute_uv=False)[:6]
    assert chain.values[2] == pytest.approx(values / np.linalg.norm(values))


def graded(rng, shape, decay):
    """A matrix with one dominant singular value and a known, falling tail."""
    size = min(shape)
    values = np.concatenate([[1], 1e-2 * decay ** np.arange(size - 1)])
    left, right = (np.linalg.qr(rng.normal(size=(n, size)))[0] for n in shape)
    return left * values @ right.T, values


@given(
    st.integers(0, 2**32),
    st.integers(60, 150),
    st.integers(60, 150),
    st.integers(2, 40),
    st.sampled_from("fd"),
)
def test_the_sketch_is_near_the_best_truncation_and_knows_its_error(
    seed, rows, columns, bond, kind
):
    matrix, values = graded(np.random.default_rng(seed), (rows, columns), 0.9)
    split = sketch.sketch_split(matrix.astype(kind), bond, 1e-14, sketch.THOROUGH)
    lost = np.sum((matrix - split.left @ split.right) ** 2)
    assert lost <= 1.25 * np.sum(values[bond:] ** 2)
    assert split.discarded == pytest.approx(lost, rel=0.7)
    assert split.right @ split.right.T == pytest.approx(np.eye(bond), abs=1e-3)


def test_the_sketch_finds_light_columns_behind_many_heavy_copies():
    matrix = np.zeros((200, 200))
    matrix[0, 0], matrix[1, 1:150] = 1, 1e-3
    matrix[range(2, 12), range(150, 160)] = 1e-4
    split = sketch.sketch_split(matrix.copy(), 12, 1e-16, sketch.QUICK)
    assert split.left @ split.right == pytest.approx(matrix, abs=1e-12)


def test_the_sketch_of_a_product_keeps_one_value():
    split = sketch.sketch_split(np.eye(1, 6400).reshape(80, 80), 10, 1e-16, sketch.QUICK)
    assert (split.values.tolist(), split.discarded) == ([1], 0)


def test_the_sketch_gives_up_when_its_check_fails(monkeypatch):
    monkeypatch.setattr(sketch, "_SLACK", 0.1)
    matrix, _ = graded(np.random.default_rng(0), (80, 80), 0.9)
    assert sketch.sketch_split(matrix, 10, 1e-16, sketch.QUICK) is None


@pytest.mark.parametrize("split", [decompose.svd_split, decompose.gram_split])
@pytest.mark.parametrize("failing", [False, True])
def test_full_decompositions_are_optimal_even_if_lapack_fails(split, failing, monkeypatch):
    def fail(*_, **__):
        raise np.linalg.LinAlgError

    matrix, values = graded(np.random.default_rng(1), (70, 50), 0.7)
    if failing:
        monkeypatch.setattr(np.linalg, "svd", fail)
        monkeypatch.setattr(np.linalg, "eigh", fail)
    result = split(matrix, 25)
    assert result.values == pytest.approx(values[:25], rel=1e-6)
    assert result.discarded == pytest.approx(np.sum(values[25:] ** 2), rel=1e-4)
    assert len(split(matrix, 25, allowance=1.01 * np.sum(values[10:] ** 2)).values) == 10
