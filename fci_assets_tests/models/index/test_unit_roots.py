import numpy as np
import pytest
from scipy.signal import lfilter

from fci_assets.models.index import unit_root_tests


def persistent():
    shocks = np.random.default_rng(7).normal(size=241)
    return lfilter([1], [1, -0.95], np.append(0, shocks[2:] - 0.4 * shocks[1:-1])) + 0.02 * np.arange(240)


# gretl 2022c: `adf 14 y --c --ct --test-down=AIC`, and the same with `--gls --perron-qu`.
@pytest.mark.parametrize(
    ("trend", "adf", "df_gls"), [(False, -1.79413, -1.66807), (True, -2.62675, -2.26438)]
)
def test_adf_and_df_gls_equal_gretls_with_their_lags(trend, adf, df_gls):
    tests = unit_root_tests(persistent(), trend=trend)
    assert (tests["adf"].statistic, tests["df_gls"].statistic) == pytest.approx((adf, df_gls), abs=1e-5)
    assert tests["adf"].lags == tests["df_gls"].lags == 2


@pytest.mark.parametrize("trend", [False, True])
def test_each_test_rejects_about_one_random_walk_in_ten_at_ten_per_cent(trend):
    walks = np.random.default_rng(0).normal(size=(600, 400)).cumsum(axis=1)
    results = [unit_root_tests(walk, trend=trend, lags=0) for walk in walks]
    for name in results[0]:
        assert 0.07 < np.mean([each[name].rejects_at is not None for each in results]) < 0.135, name


def test_every_test_rejects_a_stationary_series_whatever_its_unit():
    values = lfilter([1], [1, -0.6], np.random.default_rng(1).normal(size=400))
    small, large = unit_root_tests(values), unit_root_tests(1e12 + 1e9 * values)
    assert {test.rejects_at for test in small.values()} == {0.01}
    assert [t.statistic for t in large.values()] == pytest.approx([t.statistic for t in small.values()])


def test_the_m_tests_correct_for_serial_correlation():
    changes = lfilter([1], [1, -0.7], np.random.default_rng(2).normal(size=4000))
    tests = unit_root_tests(changes.cumsum(), lags=1)
    assert tests["mzt"].statistic == pytest.approx(tests["df_gls"].statistic, abs=0.02)


@pytest.mark.parametrize(("values", "cause"), [(np.arange(50), "straight line"), (np.ones(20), "36 values")])
def test_what_cannot_be_tested_is_refused(values, cause):
    with pytest.raises(ValueError, match=cause):
        unit_root_tests(values, trend=True)
