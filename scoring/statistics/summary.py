from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from scoring.statistics.means import moments
from scoring.statistics.samples import observed


class Summary(NamedTuple):
    n: int
    mean: float | None = None
    sd: float | None = None
    min: float | None = None
    q1: float | None = None
    median: float | None = None
    q3: float | None = None
    max: float | None = None


def summarise(values: ArrayLike) -> Summary:
    """Quartiles are interpolated linearly, as by default in R and NumPy."""
    sample = observed(values)
    if not len(sample):
        return Summary(0)
    return Summary(*moments(sample), *np.quantile(sample, [0, 0.25, 0.5, 0.75, 1]).tolist())
