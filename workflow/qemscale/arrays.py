"""Short names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
#: Pauli letters I, X, Y, Z as 0, 1, 2, 3. Up to a phase, the product of two is their XOR.
Codes = NDArray[np.uint8]
