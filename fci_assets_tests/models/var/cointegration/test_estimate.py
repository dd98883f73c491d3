import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

from fci_assets.models.var.cointegration import Form, Restrictions, choose_vecx_lags, fit_vecx, rank_tests
from fci_assets.models.var.cointegration.bootstrap import likelihood_ratio
from fci_assets.models.var.cointegration.diagnostics import summarise
from fci_assets_tests.models.var.cointegrated import small_economy

DATA = small_economy()
OWN, FOREIGN, FORM = DATA[["a", "b", "c"]], DATA[["x", "w"]], Form((2, 1), breaks=DATA["step"].to_numpy())
TERMS = ["a", "b", "c", "x", "w", "trend", "step"]
TRUE_FORM = Restrictions.of(TERMS, [{"a": 1, "x": "p"}, {"b": 1, "c": -1, "step": "q"}])

# R 4.2.2, urca 1.3-3: ca.jo(d[, c("a", "x", "b", "c")], type = "trace", ecdet, K = 3, spec = "transitory"),
# and cajorls(r = 2). The trace statistics, beta below its identity, and alpha, both column by column.
URCA = {
    "constant": (
        [83.5001014835, 40.2704051086, 9.7018956362, 0.1431851685],
        [-4.8333922396, 3.9659741490, -5.9938120498, 4.8932543124],
        [
            -0.3787179136,
            0.0154448960,
            0.1623603865,
            0.0998490711,
            0.2963943183,
            -0.0339067995,
            -0.0787599745,
            -0.1059301779,
        ],
    ),
    "restricted_constant": (
        [85.543107771, 42.311388697, 11.427238835, 1.527520725],
        [-4.7646896212, 3.9001243400, -3.3790694110, -5.8902853920, 4.7940248756, -4.1422740755],
        [
            -0.3749828929,
            0.0207977917,
            0.1663255007,
            0.1023158232,
            0.2932164303,
            -0.0400871266,
            -0.0824804865,
            -0.1093214937,
        ],
    ),
    "restricted_trend": (
        [89.4770813628, 44.6049054656, 13.0757750050, 2.8796374076],
        [-4.9064383543, 4.0214008037, 0.0042832615, -5.6094753515, 4.5582600443, -0.0098495422],
        [
            -0.3612289728,
            0.0457212597,
            0.1853768581,
            0.1177885559,
            0.3055088734,
            -0.0634607958,
            -0.1066435132,
            -0.1301975173,
        ],
    ),
}


@pytest.mark.parametrize("deterministic", URCA)
def test_without_exogenous_variables_the_estimator_equals_urca(deterministic):
    model = fit_vecx(DATA[list("axbc")], rank=2, form=Form((3, 1), deterministic))
    ours = rank_tests(model, draws=1).trace.statistic, model.beta[2:].T.ravel(), model.alpha.T.ravel()
    for found, expected in zip(ours, URCA[deterministic], strict=True):
        assert_allclose(found, expected, atol=1e-7)


def test_with_an_unrestricted_dummy_the_maximum_eigenvalue_test_equals_urca():
    # The same call, with type = "eigen", ecdet = "trend" and dumvar = d["step"].
    model = fit_vecx(DATA[list("axbc")], rank=0, form=Form((3, 1), dummies=DATA["step"].to_numpy()))
    expected = [47.5379915791, 39.0308453088, 13.4400915930, 9.7184974779]
    assert_allclose(rank_tests(model, draws=1).max_eigenvalue.statistic, expected, atol=1e-7)


def test_with_exogenous_variables_and_a_break_the_estimator_equals_gretl():
    # gretl 2022c: vecm 2 2 a b c ; dx dw dstep ; x(-1) w(-1) step(-1) --crt.
    # Its standard errors divide by 146 degrees of freedom, and ours by the 158 rows.
    model = fit_vecx(OWN, FOREIGN, rank=2, form=FORM)
    beta = [
        [-0.1315374770, -0.7353363765, 0.0493783694, -0.0141292089, 2.2064639192],
        [-0.9737491086, -0.0229546964, 0.0258656789, -0.0138671559, 1.3878033529],
    ]
    alpha = [[-0.2715008776, 0.1675652234, 0.1727767436], [0.0582163384, -0.3018722529, 0.2380689198]]
    errors = [0.0816159838, 0.1012170687, 0.0509515374, 0.0166775388, 1.2107920455]
    assert model.log_likelihood == pytest.approx(-639.6914225590, abs=1e-8)
    assert_allclose(model.eigenvalues[:2], [0.2948411500, 0.1951250977], atol=1e-9)
    assert_allclose(model.beta[2:].T, beta, atol=1e-8)
    assert_allclose(model.alpha.T, alpha, atol=1e-8)
    assert_allclose(model.beta_errors()[2:, 0] * np.sqrt(158 / 146), errors, atol=1e-8)


def test_with_restrictions_the_estimator_equals_gretl():
    # The same model, then restrict --full. Its switching algorithm stops a little short of the peak.
    model = fit_vecx(OWN, FOREIGN, rank=2, form=FORM, restrictions=TRUE_FORM)
    assert TRUE_FORM.overidentifying == 8
    assert 0 <= model.log_likelihood + 642.8743896847 < 1e-6
    assert likelihood_ratio(model) == pytest.approx(6.36593, abs=1e-5)
    assert_allclose([model.beta[3, 0], model.beta[6, 1]], [-0.7877856660, 0.7522498140], atol=1e-4)
    fit = summarise(model.regressors, model.design.changes)
    assert_allclose(fit.coefficients[[0, 3, 4, 6], 0], [-0.321871, -1.50802, 0.474931, 0.160023], rtol=1e-4)
    assert_allclose(
        fit.standard_errors[[0, 3, 4, 6], 0], [0.0536138, 1.01716, 0.0766926, 0.0664609], rtol=1e-4
    )


def test_restrictions_that_only_identify_cost_no_likelihood():
    free = [{term: f"{term}{number}" for term in TERMS[2:]} for number in (1, 2)]
    exact = Restrictions.of(TERMS, [{"a": 1} | free[0], {"b": 1} | free[1]])
    model, plain = (fit_vecx(OWN, FOREIGN, rank=2, form=FORM, restrictions=r) for r in (exact, None))
    assert exact.overidentifying == 0
    assert_allclose(model.beta, plain.beta, atol=1e-7)


@pytest.mark.parametrize(
    "relations",
    [
        lambda b: [{"w": 1, "a": b}, {"b": 1, "c": -1}],
        lambda b: [{"a": 1, "x": b}, {"b": 1, "c": b}],
    ],
    ids=["normalised on a variable that does not belong", "shared between relations"],
)
def test_a_free_coefficient_reaches_the_highest_peak_on_a_grid(relations):
    def fit(b):
        return fit_vecx(OWN, FOREIGN, rank=2, form=FORM, restrictions=Restrictions.of(TERMS, relations(b)))

    def misfit(angle):
        return -float(fit(np.tan(angle)).log_likelihood)

    start = min(np.linspace(-1.55, 1.55, 40), key=misfit)
    peak = minimize_scalar(misfit, bounds=(start - 0.1, start + 0.1), options={"xatol": 1e-9})
    assert fit("b").log_likelihood == pytest.approx(-peak.fun, abs=1e-6)


@pytest.mark.parametrize(
    ("relations", "words"),
    [
        ([{"a": 1, "b": "p"}, {"b": 1}], '"p" is not identified'),
        ([{"a": "p", "x": "q"}], '"q" is not identified|"p" is not identified'),
        ([{"a": 1, "x": -1}, {"a": 2, "x": -2}], "combination of the others"),
        ([{"z": 1}], '"z" is not among the terms'),
    ],
)
def test_restrictions_that_identify_nothing_are_refused(relations, words):
    with pytest.raises(ValueError, match=words):
        Restrictions.of(TERMS, relations)


def test_a_long_sample_gives_the_true_lags_rank_and_relations():
    data = small_economy(1500, seed=3)
    own, foreign, steps = data[list("abc")], data[list("xw")], data["step"].to_numpy()
    assert choose_vecx_lags(own, foreign, form=Form((4, 3), breaks=steps), criterion="bic") == (2, 1)
    model = fit_vecx(own, foreign, rank=2, form=Form(breaks=steps))
    assert rank_tests(model, asymptotic=True, draws=2000).trace.rank(0.99) == 2
    assert_allclose(model.beta[2:5].T, [[0, -0.8, 0], [-1, 0, 0]], atol=0.03)


def test_aic_is_the_likelihood_less_the_coefficients():
    def criterion(lags):
        design = Form(lags, presample=3).design(DATA[list("abcxw")].to_numpy(), 3)
        both = np.hstack([design.short_run, design.levels])
        errors = design.changes - both @ np.linalg.lstsq(both, design.changes)[0]
        return len(both) * np.linalg.slogdet(errors.T @ errors)[1] + 2 * 3 * both.shape[1]

    best = min(((p, q) for p in (1, 2, 3) for q in (1, 2, 3)), key=criterion)
    assert choose_vecx_lags(OWN, FOREIGN, form=Form((3, 3))) == best


def test_units_of_measurement_change_nothing():
    plain, scaled = (
        fit_vecx(OWN * s + shift, FOREIGN, rank=2, form=FORM)
        for s, shift in ((1, 0), ([1e6, 1, 1e-5], [1e9, 0, 0]))
    )
    assert_allclose(scaled.eigenvalues, plain.eigenvalues, rtol=1e-8)


@pytest.mark.parametrize(
    ("own", "options", "words"),
    [
        (OWN.assign(c=1.0), {}, "never changes"),
        (OWN.assign(c=OWN["a"] - OWN["b"]), {}, "exact combination"),
        (OWN.assign(c=OWN["c"].shift()), {}, "missing"),
        (OWN[:12], {}, "at least 14 periods, not 12"),
        (OWN, {"rank": 4}, "from 0 to 3, not 4"),
        (OWN, {"form": Form(breaks=np.zeros(10))}, "same number of rows"),
    ],
)
def test_data_that_cannot_be_used_are_refused(own, options, words):
    with pytest.raises(ValueError, match=words):
        fit_vecx(own, **{"rank": 1} | options)


def test_leaving_periods_out_equals_giving_each_a_dummy():
    left, dummied = (
        fit_vecx(OWN, FOREIGN, rank=2, form=form)
        for form in (Form(left_out=(50, 51)), Form(dummies=np.eye(160)[:, [50, 51]]))
    )
    assert_allclose(left.beta, dummied.beta, atol=1e-9)
    assert_allclose(left.residuals, np.delete(dummied.residuals, [48, 49], axis=0), atol=1e-9)
