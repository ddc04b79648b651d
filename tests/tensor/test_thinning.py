"""Products without the negligible entries, against NumPy's with all of them."""

import numpy as np
import pytest

from qemscale.tensor import sketch
from qemscale.tensor.thinning import Dense, Sparse, decorrelated, thinned


def scattered(shape, seed=0):
    """Entries of both signs over six decades, most of them small."""
    rng = np.random.default_rng(seed)
    return (rng.normal(size=shape) * 10 ** (6 * rng.random(shape) ** 8 - 6)).astype("f")


def whole(matrix):
    return matrix @ np.eye(matrix.width, dtype="f")


@pytest.mark.parametrize("shape", [(200, 333), (64, 64), (1, 5000), (5000, 1), (290, 290)])
@pytest.mark.parametrize("negligible", [1e-4, 1e-1])
def test_what_is_dropped_is_the_smallest_and_weighs_what_was_allowed(shape, negligible):
    matrix = scattered(shape)
    thin = thinned(matrix, negligible)
    kept = whole(thin)
    assert np.array_equal(kept, np.where(abs(matrix) > np.float32(thin.floor), matrix, 0))
    assert np.sum((matrix - kept) ** 2) <= 1.5 * negligible
    assert thin.dropped == pytest.approx(np.sum((matrix - kept) ** 2), abs=0.5 * negligible)


@pytest.mark.parametrize("columns", [0, 1, 63, 64, 130])
def test_products_and_transposes_are_numpys(columns):
    rng = np.random.default_rng(columns)
    left, right = (1e-4 * rng.normal(size=size).astype("f") for size in (150, 97))
    thin = thinned(scattered((150, 97)) + np.outer(left, right), 1e-5, (left, right))
    kept, other = whole(thin), rng.normal(size=(97, columns)).astype("f")
    assert kept[kept != 0] == pytest.approx(scattered((150, 97))[kept != 0], rel=1e-5)
    assert thin @ other == pytest.approx(kept @ other, abs=1e-5)
    assert thin.row_weights() == pytest.approx((kept**2).sum(axis=1), rel=1e-5)
    rows = rng.permutation(150)[:70]
    assert np.array_equal(whole(thin.transposed(rows)), kept[rows].T)


@pytest.mark.parametrize("kind", "fd")
@pytest.mark.parametrize("width", [1025, 1152, 1300])
def test_products_in_tiles_are_numpys(width, kind):
    rng = np.random.default_rng(width)
    matrix = scattered((310, width)).astype(kind)
    matrix[5], matrix[:, 128:256] = 0, 0
    thin, other = thinned(matrix, 1e-6), rng.normal(size=(width, 290)).astype(kind)
    kept = np.where(abs(matrix) >= thin.floor, matrix, 0)
    assert thin @ other == pytest.approx(kept @ other, abs=2e-5)
    found = thin.cholesky(rows := rng.permutation(310)[:270], 100, 1e-6)
    chosen = kept[rows[found.order]]
    assert found.factor.T @ found.factor == pytest.approx(chosen @ chosen.T, abs=1e-3)


@pytest.mark.parametrize("most", [40, 200])
def test_both_forms_select_the_same_independent_rows(most):
    matrix = scattered((160, 400))
    matrix[80:] = matrix[:80] / 2
    sparse, rows = thinned(matrix, 1e-6), np.arange(150)
    kept = whole(sparse)
    ours, theirs = (form.cholesky(rows, most, 1e-3) for form in (sparse, Dense(kept)))
    assert ours.order.tolist() == theirs.order.tolist()
    assert len(ours.order) == min(most, 80)
    assert ours.weights == pytest.approx(theirs.weights, rel=1e-3)
    assert ours.factor == pytest.approx(theirs.factor, abs=1e-3)
    basis = kept[ours.order].T @ ours.inverse
    assert basis.T @ basis == pytest.approx(np.eye(len(ours.order)), abs=1e-3)


def test_decorrelating_is_a_rotation_that_spares_orthogonal_rows():
    rows = np.eye(6, 8, dtype="f")
    rows[1, 0], rows[4, 3], rows[5, 2] = 0.9, -2, 0.01
    rotation = decorrelated(rows, np.eye(6, dtype="f"))
    assert rotation @ rotation.T == pytest.approx(np.eye(6), abs=1e-6)
    gram = rotation @ rows @ rows.T @ rotation.T
    assert [gram[0, 1], gram[3, 4]] == pytest.approx([0, 0], abs=1e-6)
    assert np.array_equal(rotation[[2, 5]], np.eye(6)[[2, 5]])


def test_a_matrix_without_small_entries_stays_whole_and_one_that_is_not_finite_says_so():
    assert isinstance(thinned(np.ones((100, 100), "f"), 1e-3), Dense)
    matrix = scattered((100, 100))
    matrix[3, 4] = np.nan
    thin = thinned(matrix, 1e-3)
    assert isinstance(thin, Sparse)
    assert np.isnan(whole(thin)[3, 4])


@pytest.mark.parametrize("seed", range(3))
def test_a_thinned_sketch_is_near_the_best_truncation_and_knows_its_error(seed):
    matrix = 1e-3 * scattered((240, 300), seed) * 0.97 ** np.arange(300, dtype="f")
    matrix[0, 0] = 1
    best = np.sum(np.linalg.svd(matrix, compute_uv=False)[60:] ** 2)
    split = sketch.sketch_split(matrix.copy(), 60, 1e-14, sketch.THOROUGH, 0.05 * best)
    lost = np.sum((matrix - split.left @ split.right) ** 2)
    assert lost <= 1.15 * best
    assert split.discarded == pytest.approx(lost, rel=0.3)


def test_a_thinned_sketch_of_a_product_keeps_one_value():
    matrix = np.eye(1, 6400, dtype="f").reshape(80, 80)
    split = sketch.sketch_split(matrix, 10, 1e-12, sketch.QUICK, 1e-12)
    assert (split.values.tolist(), split.discarded) == ([1], 0)
