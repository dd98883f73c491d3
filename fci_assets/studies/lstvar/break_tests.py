"""The smooth-transition study's break tests, which are of the linear VAR's equations (appendix A.7)."""

import pandas as pd

from fci_assets.models.var import breaks
from fci_assets.models.var.transition import Lstvar
from fci_assets.store.declaration import Table
from fci_assets.studies.lstvar.settings import Settings
from fci_assets.studies.lstvar.tables import LSTVAR_BREAK_TESTS, LSTVAR_BREAKS, LSTVAR_CUSUM
from fci_assets.studies.shared.long_format import long_rows
from fci_assets.studies.shared.var.sample import VarSample


def break_tables(settings: Settings, model: Lstvar, sample: VarSample) -> dict[Table, pd.DataFrame]:
    days, names = sample.fitted_days, sample.names
    found = breaks.bai_perron(model.design, model.outcome, trim=settings.trim, max_breaks=settings.max_breaks)
    cusum = breaks.recursive_cusum(model.design, model.outcome)
    verdicts = {"recursive_cusum": cusum.verdict, "ols_cusum": breaks.ols_cusum(model.design, model.outcome)}
    tests = [
        long_rows({"equation": names}, test=test, statistic=verdict.statistic, p_value=verdict.p_value)
        for test, verdict in verdicts.items()
    ]
    dates = []
    for name, own in zip(names, found, strict=True):
        steps = [f"{count}_vs_{count + 1}" for count in range(len(own.tests.statistic))]
        tests.append(
            long_rows(
                {"test": steps}, equation=name, statistic=own.tests.statistic, p_value=own.tests.p_value
            )
        )
        for method, cuts in (("sequential", own.sequential), ("bic", own.by_bic)):
            dates += [(name, method, days[cut - 1]) for cut in cuts]
    paths = long_rows(
        {"month": days[-len(cusum.path) :], "equation": names}, cusum=cusum.path, bound=cusum.bound[:, None]
    )
    return {
        LSTVAR_BREAK_TESTS: pd.concat(tests, ignore_index=True),
        LSTVAR_BREAKS: pd.DataFrame(dates, columns=["equation", "method", "month"]).astype(
            {"month": "datetime64[s]"}
        ),
        # A public variable less its residual is its fit, from which a private regressor could be worked out.
        LSTVAR_CUSUM: paths.iloc[:0] if sample.private else paths,
    }
