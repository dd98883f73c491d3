"""The unit-root table, and the indicators that may need differencing."""

import pandas as pd

from fci_assets.report.published_study import PublishedStudy
from fci_assets.report.sections import Listing, Section
from fci_assets.studies.shared.wording import LEVEL
from fci_assets.studies.unit_roots.tables import PURGE, UNIT_ROOTS
from fci_assets.wording import some, spoken

TESTS = {"adf": "ADF", "df_gls": "DF-GLS", "mza": "MZa", "mzt": "MZt", "msb": "MSB", "mpt": "MPT"}
STARS = {0.01: "***", 0.05: "**", 0.10: "*"}
CASES = {
    (0, False): "With a constant",
    (0, True): "With a constant and a trend",
    (1, False): "In first differences, with a constant",
}
HOW_TO_READ = (
    "Stars reject a unit root at 10% (*), 5% (**) and 1% (***). Without any, the indicator may wander, and "
    "its mean over the sample then says little about what is normal."
)


def sections(study: PublishedStudy) -> list[Section]:
    rows = study.rows(UNIT_ROOTS)
    levels = rows[(rows["differences"] == 0) & ~rows["trend"] & (rows["block"] != PURGE)]
    rejected = (levels["rejects_at"] <= LEVEL).groupby([levels["block"], levels["indicator"]]).any()
    doubtful = list(rejected[~rejected].index.get_level_values("indicator").map(spoken))
    finding = f"At 5%, some test rejects a unit root in {rejected.sum()} of {len(rejected)} indicators."
    finding += f" None does in {some(doubtful)}." if doubtful else ""
    cases = rows.groupby(["differences", "trend"])
    parts = [_listing(title, cases.get_group(case)) for case, title in CASES.items() if case in cases.groups]
    return [Section("Unit roots in the indicators", parts, finding, HOW_TO_READ)]


def _listing(title: str, rows: pd.DataFrame) -> Listing:
    cells = rows.assign(
        cell=rows["statistic"].map("{:.2f}".format)
        + rows["rejects_at"].map(lambda level: STARS.get(level, ""))
    )
    wide = cells.pivot(index=["block", "indicator"], columns="test", values="cell")[list(TESTS)]
    return Listing(title, wide.rename(columns=TESTS).rename_axis(["Block", "Indicator"]).reset_index())
