"""Every table of a study is keyed by the spec's id and the study's name, and then by its own columns."""

from fci_assets.store.declaration import Column, Table
from fci_assets.store.tables.columns import INDEX_ID, STUDY

VARIABLE = Column("variable", "VARCHAR", "The variable's name in the study.")
POSITION = Column("position", "INTEGER", "Its place in the spec, from 1.")
FORMULA = Column("formula", "VARCHAR", "As in the spec, or (private) if it reads a private series.")


def study_table(name: str, meaning: str, key: tuple[Column, ...], *values: Column) -> Table:
    """Declare a table from its own key columns and its values. index_id and study are put before them."""
    key = (INDEX_ID, STUDY, *key)
    return Table(name, meaning, (*key, *values), tuple(column.name for column in key))


def own_columns(table: Table) -> list[str]:
    """The names of the columns that a study fills itself: all but index_id and study."""
    return table.names[2:]
