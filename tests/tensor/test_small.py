"""The cut of a small block, against the exact SVD."""

import numpy as np
import pytest

from qemscale.tensor.small import small_split


@pytest.mark.parametrize("shape", [(1, 4), (16, 4), (32, 256), (128, 128), (256, 64)])
@pytest.mark.parametrize("decay", [0.05, 0.3, 3.0])
@pytest.mark.parametrize(("max_bond", "allowance"), [(1, 1e-13), (8, 1e-13), (32, 1e-7)])
def test_it_loses_about_what_the_svd_does_and_says_how_much(shape, decay, max_bond, allowance):
    rng, size = np.random.default_rng(1), min(shape)
    values = np.append(1, 0.1 * np.exp(-decay * np.arange(size - 1)))
    left, right = (np.linalg.qr(rng.normal(size=(side, size)))[0] for side in shape)
    block = (left * values) @ right.T
    split = small_split(block, max_bond, allowance)
    lost = np.sum((block - split.left @ split.right) ** 2)
    assert len(split.values) <= max_bond
    np.testing.assert_allclose(split.right @ split.right.T, np.eye(len(split.right)), atol=1e-12)
    assert split.discarded == pytest.approx(lost, abs=2e-15)
    assert lost <= 1.1 * max(np.sum(values[max_bond:] ** 2), allowance * (values @ values))
