"""The public surface of `fci_assets.models`, as docs/methods/README.md promises it."""

import re
from collections import Counter
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fci_assets import models
from fci_assets.models import index, var
from fci_assets.models.var import transition

ROOT = Path(models.__file__).parent
PACKAGES = sorted(
    ".".join(path.parent.relative_to(ROOT.parent).parts)
    for path in ROOT.rglob("__init__.py")
    if "__all__ =" in path.read_text(encoding="utf-8")
)
MANUAL = Path(__file__).parents[2] / "docs" / "methods"
FRAME = pd.DataFrame(
    np.random.default_rng(0).normal(size=(120, 2)),
    pd.period_range("2000-01", periods=120, freq="M"),
    ["a", "b"],
)


def test_the_manual_lists_the_packages_that_export_names():
    text = (MANUAL / "README.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^\| `(models\.[\w.]+)` \|", text, re.M)) == PACKAGES


def test_the_manuals_examples_import_from_those_packages_alone():
    text = "".join(page.read_text(encoding="utf-8") for page in MANUAL.glob("*.md"))
    assert set(re.findall(r"^from fci_assets\.(\S+) import", text, re.M)) <= {"models", *PACKAGES}


def test_no_two_packages_export_one_name():
    names = Counter(name for package in PACKAGES for name in import_module(f"fci_assets.{package}").__all__)
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize(
    ("data", "estimate"),
    [
        (FRAME, lambda x: var.fit_var(x, 2).forecast(3)),
        (FRAME, lambda x: var.choose_lags(x, 4)),
        (FRAME, lambda x: var.ols_cusum(np.ones((120, 1)), x).statistic),
        (FRAME, lambda x: var.bai_perron(np.ones((120, 1)), x)[0].bic),
        (FRAME, lambda x: transition.linearity_tests(x, 1, replications=1).statistic),
        (FRAME, lambda x: transition.fit_lstvar(x, 1, transition.Switch(0, 1)).lower),
        (FRAME["a"], lambda x: index.cubic_convolution(x, 3)),
        (FRAME["a"], lambda x: index.extend_by_ar(x, 3)),
        (FRAME["a"], lambda x: index.splice(x, [60])),
        (FRAME["a"], index.adjust_by_stl),
    ],
)
def test_a_frame_or_a_series_gives_what_its_array_gives(data, estimate):
    assert_allclose(estimate(data), estimate(data.to_numpy()), rtol=0)


@pytest.mark.parametrize("decay", [0, 1, 1.5])
def test_a_decay_outside_its_range_is_refused(decay):
    with pytest.raises(ValueError, match="decay must lie between 0 and 1"):
        index.correlation_weights(FRAME, decay=decay)


def test_an_unknown_lag_criterion_is_refused():
    with pytest.raises(ValueError, match='not "sic"'):
        var.choose_lags(FRAME, 4, criterion="sic")
