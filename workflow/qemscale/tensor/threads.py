"""How many threads the linear algebra may use."""

from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  Its own BLAS must be loaded before the libraries are listed.
from threadpoolctl import ThreadpoolController


def blas_threads(count: int) -> Any:
    """A context in which BLAS uses `count` threads."""
    return _controller().limit(limits=count)


@cache
def _controller() -> ThreadpoolController:
    # Listing the loaded libraries takes as long as a small build.
    return ThreadpoolController()
