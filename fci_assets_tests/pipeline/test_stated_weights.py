"""An index with the owner's weights is what a spreadsheet would make of them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from fci_assets.errors import UsageError
from fci_assets.models.index import Block, composite_index
from fci_assets.spec.load import load_spec

STATED = {
    "risk": ('anchor = "baa"', "weight = 0.7\nweights = { baa = 2, quality = -0.5 }"),
    "money": ('anchor = "-loans"', 'anchor = "-loans"\nweight = 0.3'),
}


def z(values):
    return (values - values.mean()) / values.std(ddof=0)


def test_the_published_index_and_its_parts_equal_a_spreadsheet_s(acme):
    acme.configure(**STATED)
    acme.release("2012-12-31")
    acme.release()
    data = acme.data.assign(loans=np.log(acme.data["LOANS"] / acme.data["CPI"]).diff(12)).loc["2002-01":]
    risk = z(2 * z(data["BAA"] - data["GS10"]) - 0.5 * z(data["BAA"] - data["AAA"]))
    total = 0.7 * risk - 0.3 * z(data["loans"])
    np.testing.assert_allclose(acme.sql("FROM index_values")["value"], z(total), rtol=0, atol=1e-9)
    parts = acme.sql(
        """SELECT sum(contribution) AS part FROM contributions WHERE block = 'credit_risk'
        GROUP BY month ORDER BY month"""
    )
    np.testing.assert_allclose(parts["part"], 0.7 * risk / total.std(ddof=0), rtol=0, atol=1e-9)
    assert acme.sql("FROM index_methods")["description"][0].endswith("with the spec's weights.")


def test_the_others_take_up_a_missing_indicator_s_weight():
    panel = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 2)), columns=["a", "b"])
    panel.loc[:9, "b"] = np.nan
    made = composite_index(panel, {"all": Block(["a", "b"], "a", weights=[1, -3])})
    expected = ((z(panel["a"]) - 3 * z(panel["b"])) / 4).fillna(z(panel["a"]))
    np.testing.assert_allclose(made.index, z(expected), atol=1e-12)
    np.testing.assert_allclose(made.contributions.sum(axis=1), made.index, atol=1e-12)


def test_a_block_with_weights_outlives_its_heaviest_indicator(acme, edition_of):
    acme.configure(**STATED, flat=("BAA - GS10", "BAA - BAA"))
    edition = edition_of(acme.spec, date(2013, 1, 31))
    quality = (acme.data["BAA"] - acme.data["AAA"])["2002-01":]
    np.testing.assert_allclose(edition.composite.subindices["credit_risk"], -z(quality), atol=1e-9)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("\nweight = 0.3", "", "money_and_credit.weight: give a weight for every block"),
        ("weight = 0.3", "weight = 0", "money_and_credit.weight: this must be greater than 0"),
        ("quality = -0.5", "qualty = -0.5", 'Did you mean "quality"'),
        (", quality = -0.5", "", "credit_risk.weights: give quality a weight"),
        ("weight = 0.7", 'weight = 0.7\nanchor = "quality"', "anchor: it says the opposite"),
        ('anchor = "-loans"', "", "money_and_credit.anchor: this key is required"),
        ('id = "acme"', 'id = "acme"\nmethod = "pca"', '"pca" has its own weights'),
    ],
)
def test_a_mistake_in_them_is_named(acme, old, new, said):
    acme.configure(**STATED, mistake=(old, new))
    with pytest.raises(UsageError, match=said):
        load_spec(acme.spec)
