"""Expected values are from King et al. 2018 (MOST), the ProAE vignette, a hand calculation or SciPy's own tests."""

import math

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats

from scoring import statistics as st
from scoring.statistics import Estimate, Moments

NAN = math.nan


def test_known_groups_difference_from_the_papers_summary_figures():
    result = st.mean_difference(Moments(200, 55.3, 26.67), Moments(693, 27.9, 24.78))
    assert result[:3] == approx((27.4, 23.43, 31.37), abs=0.005)
    assert result.p < 0.001


@pytest.mark.parametrize(
    ("poorer", "better", "printed"),
    [
        ((643, 40.8, 27.46), (249, 16.7, 19.53), (24.04, 20.30, 27.77)),
        ((98, 45.4, 28.57), (795, 32.7, 27.24), (12.74, 6.99, 18.50)),
        ((94, 45.8, 21.74), (783, 59.1, 19.10), (-13.34, -17.49, -9.18)),
        ((305, 24.6, 17.10), (370, 16.9, 14.68), (7.73, 5.32, 10.13)),
    ],
)
def test_table_4_is_met_to_the_rounding_of_its_means(poorer, better, printed):
    assert st.mean_difference(Moments(*poorer), Moments(*better))[:3] == approx(printed, abs=0.1)


@pytest.mark.parametrize(("changes", "printed"), [((57, -43.1, 21.4), -2.01), ((48, -26.3, 25.9), -1.02)])
def test_responsiveness_in_table_6(changes, printed):
    result = st.standardised_response_mean(Moments(*changes))
    assert result.value == approx(printed, abs=0.005)
    assert result.p < 0.001


def test_effect_sizes_by_hand():
    # d = 2 / 2; SE = sqrt(1/8 + 1/8 + 1/32) = 0.53033. SRM = 1; SE = sqrt(1.5 / 6) = 0.5.
    assert st.cohens_d(Moments(8, 5, 2), Moments(8, 3, 2))[:3] == approx((1, -0.0394, 2.0394), abs=1e-4)
    assert st.standardised_response_mean(Moments(6, 3, 3))[:3] == approx((1, 0.02, 1.98), abs=1e-4)


@pytest.mark.parametrize("sizes", [(2, 1, 3), (9, 14, 5), (300, 40, 80)])
def test_tests_from_summary_figures_agree_with_scipy_on_the_raw_values(sizes):
    random = np.random.default_rng(1)
    a, b, c = (random.normal(shift, 2, size) for shift, size in enumerate(sizes))
    paired, unpaired = stats.ttest_1samp(a, 0), stats.ttest_ind(a, b)
    assert st.mean_change(st.moments(a))[1:] == approx((*paired.confidence_interval(), paired.pvalue))
    assert st.mean_difference(st.moments(a), st.moments(b))[1:] == approx(
        (*unpaired.confidence_interval(), unpaired.pvalue)
    )
    assert st.anova(map(st.moments, (a, [], b, c))) == approx(stats.f_oneway(a, b, c).pvalue)


def test_summary_leaves_out_missing_values():
    assert st.summarise([4, NAN, 1, 3, 2]) == approx((4, 2.5, math.sqrt(5 / 3), 1, 1.75, 2.5, 3.25, 4))


def test_alpha_uses_complete_rows():
    # Item variances 1 and 1; the totals 2, 5, 5 have variance 3; alpha = 2 × (1 − 2/3).
    assert st.cronbach_alpha([[1, 1], [2, 3], [3, 2], [9, NAN]]) == (3, approx(2 / 3))


def test_spearman_by_hand():
    # Squared rank differences sum to 4: 1 − 6 × 4 / (5 × 24).
    assert st.spearman([1, 2, 3, 4, 50, 6], [2, 1, 4, 3, 5, NAN])[:2] == (5, approx(0.8))


def test_kruskal_wallis_by_hand():
    # H = 12 / 42 × (36 + 225) / 3 − 21 = 3.857 on one degree of freedom.
    assert st.kruskal_wallis([[1, 2, 3], [], [4, 5, 6, NAN]]) == approx(0.0495, abs=1e-4)


def test_chi_squared_matches_the_proae_vignette():
    assert st.chi_squared([[45, 0, 25], [34, 0, 36], [0, 0, 0]]) == approx(0.0608, abs=5e-5)


def test_risk_difference_on_fishers_tea_tasting():
    # SE = sqrt(2 × 0.75 × 0.25 / 4) = 0.30619; the upper limit is held at 1; p = 34/70.
    assert st.risk_difference(3, 4, 1, 4) == approx((0.5, -0.1001, 1, 34 / 70), abs=1e-4)


def test_worst_scores():
    worst = st.worst_scores([1, 3, 2, NAN, 2, NAN], [3, 3, 1, 4, NAN, NAN])
    np.testing.assert_array_equal(worst.max, [3, 3, 2, 4, 2, NAN])
    np.testing.assert_array_equal(worst.baseline_adjusted, [3, 0, 0, NAN, NAN, NAN])


@pytest.mark.parametrize("values", [[], [NAN], [3], [3, 3, 3], [0.3, 0.1 + 0.2, 0.3]])
def test_too_little_data_or_no_variance_gives_none(values):
    sample = st.moments(values)
    assert st.mean_change(sample)[1:] == st.mean_difference(sample, sample)[1:] == (None, None, None)
    assert st.cohens_d(sample, sample) == st.standardised_response_mean(sample) == Estimate()
    assert st.anova([sample, sample]) is None
    assert st.kruskal_wallis([values, values]) is None
    assert st.spearman(values, range(len(values))).rho is None
    assert st.cronbach_alpha(np.column_stack([values, values]))[1] is None


def test_degenerate_counts_give_none():
    assert st.proportion(0, 0) is None
    assert st.chi_squared([[5, 0], [7, 0]]) is None
    assert st.chi_squared([]) is None
    assert st.risk_difference(0, 0, 1, 4) == Estimate()
    assert st.risk_difference(0, 5, 0, 4) == Estimate(0, None, None, 1)
