"""Short names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
#: What a formula takes and gives: one number, or an array for a whole curve.
Numbers = float | Floats
#: Pauli letters I, X, Y, Z as 0, 1, 2, 3. Up to a phase, the product of two is their XOR.
Codes = NDArray[np.uint8]
