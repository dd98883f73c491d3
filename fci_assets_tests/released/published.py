"""Reading a home's fci.duckdb as any client would, and comparing it with the archived one."""

import duckdb
import numpy as np
import pandas as pd


def query(folder, text):
    with duckdb.connect(folder / "home" / "fci.duckdb", read_only=True) as db:
        return db.execute(text).fetchall()


def columns(folder):
    """The type of each column, by table and name."""
    listed = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"
    return {(table, name): kind for table, name, kind in query(folder, listed)}


def tables(folder):
    with duckdb.connect(folder / "home" / "fci.duckdb", read_only=True) as db:
        return {name: db.execute(f"FROM {name}").df() for (name,) in db.execute("SHOW TABLES").fetchall()}


def still_published(archived):
    """The old tables, less what gave the private series away: its block's loadings and inner split."""
    old = tables(archived)
    [block] = set(old["contributions"].query("indicator == '(private)'")["block"])
    old["loadings"] = old["loadings"].query("block != @block")
    old["alerts"] = old["alerts"].query("subject != @block")
    for name in ("contributions", "moves", "episode_drivers"):
        rows = old[name].assign(
            indicator=old[name]["indicator"].mask(old[name]["block"] == block, "(private)")
        )
        labels = [column for column in rows if rows[column].dtype.kind != "f"]
        old[name] = rows.groupby(labels, as_index=False).sum()
    return old


def differences(old, new, *, tolerance=0.0, ignored=(), may_grow=()):
    """What `new` has lost or changed of the tables in `old`, in words. It may have more tables and columns.

    Rows are matched on the columns that are not floating-point, and in their stored order where those tie.
    Half of the tolerance is absolute and half relative.
    """
    found = []
    for name, rows in old.items():
        kept = [column for column in rows if column not in ignored]
        numbers = [column for column in kept if rows[column].dtype.kind == "f"]
        labels = [column for column in kept if column not in numbers]
        before, after = (_labelled(each[kept], labels) for each in (rows, new[name]))
        lost, added = before.index.difference(after.index), after.index.difference(before.index)
        if len(lost) or (len(added) and name not in may_grow):
            found.append(
                f"{name}: lost {len(lost)} rows {list(lost[:1])}, gained {len(added)} {list(added[:1])}"
            )
            continue
        for column in numbers:
            was, now = before[column].to_numpy(), after.loc[before.index, column].to_numpy(dtype=float)
            moved = ~np.isclose(now, was, rtol=tolerance / 2, atol=tolerance / 2, equal_nan=True)
            if moved.any():
                at = np.flatnonzero(moved)[np.argmax(np.abs(now - was)[moved])]
                found.append(f"{name}.{column}: {was[at]} is now {now[at]} at {before.index[at]}")
    return found


def _labelled(rows, labels):
    label = pd.Series(map(str, rows[labels].to_numpy(dtype=object).tolist()), dtype=str)
    return rows.set_axis(label + " #" + label.groupby(label).cumcount().astype(str))
