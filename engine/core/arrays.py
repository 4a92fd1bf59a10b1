"""Array types and constants shared by the numerical code."""

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.integer]

EPSILON = float(np.finfo(float).eps)

# Below this a double has lost digits to underflow, so relative accuracy is not promised.
NEGLIGIBLE = 1e-280
