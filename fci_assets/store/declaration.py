"""How a table is declared. Its DDL, comments, Dagster schema and documentation all come from this."""

from dataclasses import dataclass

from fci_assets.sql import literal


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    meaning: str


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """The columns that identify a row. A published table is sorted by them and checked against them."""

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def create(self) -> str:
        columns = ", ".join(f'"{column.name}" {column.type}' for column in self.columns)
        return f"CREATE TABLE main.{self.name} ({columns})"

    def comment(self) -> str:
        name = f"main.{self.name}"
        columns = (f'COMMENT ON COLUMN {name}."{c.name}" IS {literal(c.meaning)}' for c in self.columns)
        return ";".join([f"COMMENT ON TABLE {name} IS {literal(self.meaning)}", *columns])


@dataclass(frozen=True)
class Macro:
    name: str
    parameters: str
    meaning: str
    query: str

    def create(self) -> str:
        return (
            f"CREATE MACRO {self.name}({self.parameters}) AS TABLE {self.query};"
            f"COMMENT ON MACRO TABLE {self.name} IS {literal(self.meaning)}"
        )
