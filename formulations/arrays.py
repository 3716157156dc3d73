"""The kinds of array that the package passes around.

Axes always come in this order, with those that do not apply left out: case; then item, copy or
box; then sample point; then variable, row or datum. So `x[copy, variable]`, `f[copy, point]` and
`objective[case, item]`.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
"""Positions along an axis, or the codes of an enumeration."""
