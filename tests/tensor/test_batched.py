"""Batched updates against dense vectors, and blocks that defeat the quick decompositions."""

from functools import reduce

import numpy as np
import pytest
from scipy.stats import ortho_group

from qemscale.tensor import truncation
from qemscale.tensor.batched import BatchedTrain
from qemscale.tensor.truncation import Truncation


def evolved(max_bond, keep_first):
    """The train, the exact vector and the loss, after gates that leave the first entry alone."""
    rng, start = np.random.default_rng(0), np.array([1.0, 0.0, 0.0, 0.5])
    train = BatchedTrain([start[None, :, None]] * 6, max_bond, keep_first)
    exact, lost = reduce(np.kron, [start] * 6), 0.0
    for stage in range(5):
        sites = np.arange(stage % 2, 5, 2)
        gates = np.tile(np.eye(16), (len(sites), 1, 1))
        for site, gate in zip(sites, gates, strict=True):
            gate[1:, 1:] = ortho_group.rvs(15, random_state=rng)
            exact = (gate @ exact.reshape(4**site, 16, -1)).ravel()
        lost += train.apply(sites, gates).sum()
    found = reduce(lambda a, b: np.tensordot(a, b, 1), map(train.tensor, range(6)))
    return found.ravel(), exact, lost


@pytest.mark.parametrize("keep_first", [False, True])
def test_a_large_bond_is_exact(keep_first):
    found, exact, lost = evolved(64, keep_first)
    assert found == pytest.approx(exact, abs=1e-3)
    assert lost < 1e-6


def test_a_small_bond_reports_its_loss_and_can_keep_the_first_entry():
    found, exact, lost = evolved(6, keep_first=True)
    error = np.sum((found - exact) ** 2) / (exact @ exact)
    assert error / 2 < lost < 2 * error
    assert found[0] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("method", ["auto", "gram"])
def test_a_block_whose_first_rows_are_zero_is_cut_like_any_other(method):
    block = np.random.default_rng(0).normal(size=(80, 5)) @ np.eye(5, 80)
    block[:16] = 0
    split = Truncation(8, method, 1e-12).split(block.copy, 80)
    assert split.left @ split.right == pytest.approx(block, abs=1e-5)


def test_a_sketch_that_fails_gives_way_to_a_full_decomposition(monkeypatch):
    def failing(*_):
        raise np.linalg.LinAlgError("Eigenvalues did not converge")

    monkeypatch.setattr(truncation, "sketch_split", failing)
    block = np.diag(0.5 ** np.arange(60))
    split = Truncation(4, "auto", 1e-12).split(block.copy, 60)
    assert split.values == pytest.approx([1, 0.5, 0.25, 0.125])
