"""Proportions and tables of counts."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from scoring.statistics.means import Estimate, Z


def proportion(count: int, total: int) -> float | None:
    return count / total if total else None


def chi_squared(counts: ArrayLike) -> float | None:
    """The p-value of Pearson's test, with no continuity correction. Empty rows and columns are left out."""
    table = np.atleast_2d(np.asarray(counts, dtype=np.int64))
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    if min(table.shape) < 2:
        return None
    return float(stats.chi2_contingency(table, correction=False).pvalue)


def fisher_exact(events_first: int, n_first: int, events_second: int, n_second: int) -> float | None:
    if not n_first or not n_second:
        return None
    table = [[events_first, n_first - events_first], [events_second, n_second - events_second]]
    return float(stats.fisher_exact(table).pvalue)


def risk_difference(events_first: int, n_first: int, events_second: int, n_second: int) -> Estimate:
    """First minus second, with the Wald interval and Fisher's exact test.

    Where each group is all or nothing the Wald interval has no width, so none is given.
    """
    if not n_first or not n_second:
        return Estimate()
    first, second = events_first / n_first, events_second / n_second
    difference = first - second
    p = fisher_exact(events_first, n_first, events_second, n_second)
    margin = Z * math.sqrt(first * (1 - first) / n_first + second * (1 - second) / n_second)
    if not margin:
        return Estimate(difference, p=p)
    return Estimate(difference, max(difference - margin, -1.0), min(difference + margin, 1.0), p)
