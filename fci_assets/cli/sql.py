"""fci sql."""

import csv
import sys
from typing import Annotated, Any

import typer

from fci_assets.cli.options import HomeOption
from fci_assets.errors import StoreError, UsageError

MOST_ROWS_ON_A_TERMINAL = 200


def sql(query: Annotated[str, typer.Argument(metavar="QUERY", hidden=True)], home: HomeOption = None) -> None:
    """Read-only SQL on the published tables.

    It prints a table on a terminal, and CSV in a pipe. For example: fci sql "FROM index_values"
    """
    import duckdb

    from fci_assets.store.home import Home
    from fci_assets.store.published import open_published

    where = Home.at(home)
    with open_published(where) as db:
        try:
            if not (statements := db.extract_statements(query)):
                raise UsageError('The query is empty. Try "SHOW TABLES".')
            if any(each.type == duckdb.StatementType.SELECT for each in statements[:-1]):
                print("Only the last statement's rows are shown.", file=sys.stderr)
            result = db.execute(query)
            header = [column[0] for column in result.description]
            if sys.stdout.isatty():
                _show(header, result.fetchmany(MOST_ROWS_ON_A_TERMINAL + 1))
                return
            writer = csv.writer(sys.stdout, lineterminator="\n")
            writer.writerow(header)
            while rows := result.fetchmany(10_000):
                writer.writerows([str(v).lower() if isinstance(v, bool) else v for v in row] for row in rows)
        except duckdb.IOException as error:
            raise StoreError(f"{where.published}: {error}. The next `fci run` rebuilds it.") from None
        except duckdb.Error as error:
            raise UsageError(f"The query failed. {error}") from None


def _show(header: list[str], rows: list[tuple[Any, ...]]) -> None:
    from fci_assets.cli.terminal import say, show_table

    def text(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.4f}" if value == 0 or abs(value) >= 1e-3 else f"{value:.2e}"
        return "" if value is None else str(value)

    numbers = [any(type(row[at]) in (int, float) for row in rows) for at in range(len(header))]
    show_table(header, (list(map(text, row)) for row in rows[:MOST_ROWS_ON_A_TERMINAL]), numbers)
    if len(rows) > MOST_ROWS_ON_A_TERMINAL:
        say(f"The first {MOST_ROWS_ON_A_TERMINAL} rows. A pipe gets them all.", "dim")
