"""Words that the pages of several kinds of study share."""

from fci_assets.wording import counted

LEVEL = 0.05
"""What a finding means by "at 5%"."""


def band_name(coverage: float) -> str:
    return f"{100 * coverage:g}% band"


def months(count: object) -> str:
    return counted(count, "month")
