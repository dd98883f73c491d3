"""Every table of a study is keyed by the spec's id and the study's name, and then by its own columns."""

from fci_assets.store.declaration import Column, Table
from fci_assets.store.tables.columns import INDEX_ID, STUDY

VARIABLE = Column("variable", "VARCHAR", "The variable's name in the study.")
POSITION = Column("position", "INTEGER", "Its place in the spec, from 1.")
FORMULA = Column("formula", "VARCHAR", "As in the spec, or (private) if it reads a private series.")


def study_table(name: str, meaning: str, key: tuple[Column, ...], *values: Column) -> Table:
    key = (INDEX_ID, STUDY, *key)
    return Table(name, meaning, (*key, *values), tuple(column.name for column in key))
