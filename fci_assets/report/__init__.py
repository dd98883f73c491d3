"""The HTML report, drawn from the published tables alone."""
