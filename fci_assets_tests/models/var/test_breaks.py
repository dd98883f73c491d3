"""The break tests against R 4.2.2 with strucchange 1.5-3, on statsmodels' US macro data.

With y an equation's outcome and X its three lagged variables, the figures come from
sctest(efp(y ~ X, type = "Rec-CUSUM")), the same with "OLS-CUSUM", sctest(Fstats(y ~ X, from = 0.15)) and
summary(breakpoints(y ~ X, h = 0.15, breaks = 5)). They are kept to 9 digits or more.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import macrodata

from fci_assets.models.var import breaks
from fci_assets.models.var.linear import regressors

DATA = macrodata.load_pandas().data
VALUES = np.column_stack([400 * np.log(DATA.realgdp).diff(), DATA.infl, DATA.tbilrate])[1:]
DESIGN, OUTCOMES = regressors(VALUES, 1), VALUES[1:]
FOUND = breaks.bai_perron(DESIGN, OUTCOMES)


def test_the_cusum_tests_equal_strucchange():
    recursive, ols = breaks.recursive_cusum(DESIGN, OUTCOMES), breaks.ols_cusum(DESIGN, OUTCOMES)
    assert_allclose(recursive.verdict.statistic, [0.989966847217, 0.87996559797, 0.35210352477], rtol=1e-8)
    assert_allclose(recursive.verdict.p_value, [0.036263903081, 0.081514531568, 0.92006712350], rtol=1e-8)
    assert_allclose(ols.statistic, [1.142772593403, 1.5539278514, 0.85980003325], rtol=1e-8)
    assert_allclose(ols.p_value, [0.146737982871, 0.015982884239, 0.45055411290], rtol=1e-8)
    assert (np.abs(recursive.path) > recursive.bound[:, None]).any(axis=0).tolist() == [True, False, False]


def test_break_dates_squared_errors_and_bic_equal_strucchange():
    assert [found.partitions[1:] for found in FOUND] == [
        [[93], [40, 84], [39, 75, 105], [39, 75, 105, 166], [34, 64, 94, 124, 168]],
        [[83], [52, 83], [52, 83, 125], [52, 83, 125, 170], [31, 62, 92, 122, 170]],
        [[83], [76, 106], [42, 76, 106], [42, 76, 106, 166], [42, 76, 106, 136, 166]],
    ]
    errors = [1166.26019970, 878.34348172, 790.94118130, 760.42124535, 749.98465747, 784.99564769]
    bic = [950.33858544, 919.86763591, 925.31652207, 943.92348452, 967.66222920, 1003.34946393]
    assert_allclose([FOUND[1].squared_errors, FOUND[1].bic], [errors, bic], rtol=1e-9)
    assert [found.by_bic for found in FOUND] == [[], [83], []]


def test_the_sequential_tests_equal_strucchange_segment_by_segment():
    """The later statistics are the largest Fstats within a segment, 30 rows or more from its ends."""
    expected = [[20.063370989, 6.0479988276], [63.264460576, 40.609408575, 5.6046514586], [12.691217384]]
    for found, statistics in zip(FOUND, expected, strict=True):
        assert_allclose(found.tests.statistic, statistics, rtol=1e-8)
    assert [found.sequential for found in FOUND] == [[93], [83, 52], []]
    # strucchange approximates these by Hansen's (1997) polynomials.
    assert_allclose([found.tests.p_value[0] for found in FOUND], [0.0113066, 0, 0.1711257], atol=0.005)


@pytest.mark.parametrize(("known", "critical"), [(0, 25.65), (1, 27.66), (2, 28.91)])
def test_the_thesis_critical_values_have_p_values_of_five_per_cent(known, critical):
    p_value = 1 - (1 - breaks.sup_f_p_value(critical, 9, 0.15)) ** (known + 1)
    assert p_value == pytest.approx(0.05, abs=0.006)


@pytest.mark.parametrize("width", [1, 9, 73])
def test_p_values_fall_from_one_as_the_statistic_grows(width):
    p_values = np.array([breaks.sup_f_p_value(x, width, 0.15) for x in np.linspace(0, 4 * width + 60, 14)])
    assert p_values[0] == pytest.approx(1)
    assert (np.diff(p_values) < 1e-9).all()
    assert 0 < p_values[-1] < 1e-10


def test_a_rate_that_stands_still_for_years_does_not_upset_the_tests():
    design = DESIGN.copy()
    design[:60, 3] = 2.0
    cusum, [found] = breaks.recursive_cusum(design, OUTCOMES), breaks.bai_perron(design, OUTCOMES[:, [1]])
    assert len(cusum.path) == len(design) - 61
    cuts = found.partitions[2]
    assert cuts[0] <= 60
    parts = zip(np.split(design, cuts), np.split(OUTCOMES[:, 1], cuts), strict=True)
    errors = sum(((y - x @ np.linalg.lstsq(x, y)[0]) ** 2).sum() for x, y in parts)
    assert found.squared_errors[2] == pytest.approx(errors, rel=1e-7)


def test_segments_too_short_for_the_coefficients_are_refused():
    with pytest.raises(ValueError, match="segments of 3 rows out of 25 cannot test 4 coefficients"):
        breaks.bai_perron(DESIGN[:25], OUTCOMES[:25])
