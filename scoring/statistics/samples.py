"""What every statistic needs to know about its input."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# Scores are means of small whole numbers, so values closer than this differ only by floating-point error.
# Taken for real variance, that error would give a vanishing p-value and an enormous effect size.
NOISE_DECIMALS = 9


def observed(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    return array[~np.isnan(array)]


def without_noise(values: Floats) -> Floats:
    """For ranks and thresholds, where 0.1 + 0.2 must tie with 0.3."""
    return np.round(values, NOISE_DECIMALS)


def varies(values: Floats) -> bool:
    return len(values) > 1 and bool(np.ptp(values) > 10.0**-NOISE_DECIMALS)
