"""Words that the pages of several kinds of study share."""

LEVEL = 0.05
"""What a finding means by "at 5%"."""


def counted(count: object, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def band_name(coverage: float) -> str:
    return f"{100 * coverage:g}% band"


def months(count: object) -> str:
    return counted(count, "month")
