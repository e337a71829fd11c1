"""The fast Walsh-Hadamard transform, behind both Pauli coefficients and multiplexed rotations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def walsh(values: NDArray[Any]) -> NDArray[Any]:
    """Along the last axis, whose length is a power of two: out[s] = Σ (−1)^|s & i| values[i]."""
    out, half = np.array(values, order="C"), 1
    while half < values.shape[-1]:
        pairs = out.reshape(-1, 2, half)
        difference = pairs[:, 0] - pairs[:, 1]
        pairs[:, 0] += pairs[:, 1]
        pairs[:, 1] = difference
        half *= 2
    return out
