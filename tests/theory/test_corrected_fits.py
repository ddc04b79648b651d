"""The corrected laws keep their constants to two or three digits, so a refit must agree to 1 %."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from qemscale.paper.experiments.compression import refit
from qemscale.theory import corrected
from reference_run import read


def test_the_front_is_the_fit_to_the_published_areas():
    points = read("extra_causal_area.csv").array
    points = points[np.isfinite(points["felt_area"])]
    # The observable that the front is fitted on comes first.
    points = np.split(points, np.flatnonzero(points["depth"] == 1)[1:])[0]
    patch = [points[name][-1] for name in ("n_qubits", "depth", "first", "weight")]

    def misses(front):
        return np.cumsum(corrected.felt_widths(*patch, front)) / points["felt_area"] - 1

    assert tuple(least_squares(misses, [1, 0]).x) == pytest.approx(corrected.FRONT, rel=0.01)


def test_the_compression_constants_are_the_fit_to_the_published_maps():
    maps = read("extra_corrected_laws.csv")(quantity="compression").array
    fit = refit({name: maps[name] for name in maps.dtype.names} | {"error": maps["measured"]})
    assert fit._asdict() == pytest.approx(corrected.COMPRESSION._asdict(), rel=0.01)
