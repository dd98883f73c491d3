"""The slower analyses. The module of each kind has `run(settings, context)`, which returns its rows."""

from importlib import import_module

import pandas as pd

from fci_assets.pipeline.studies._context import Context
from fci_assets.store.declaration import Table

__all__ = ["Context", "run_study"]


def run_study(context: Context) -> dict[Table, pd.DataFrame]:
    settings = context.settings
    rows: dict[Table, pd.DataFrame] = import_module(f"{__name__}.{settings.kind}").run(settings, context)
    return rows
