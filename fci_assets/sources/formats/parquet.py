"""Parquet files, read by DuckDB."""

import tempfile
from collections.abc import Collection
from pathlib import Path

import duckdb
import numpy as np

from fci_assets.models.arrays import Floats
from fci_assets.sources.attempt import Attempt
from fci_assets.sources.tables.grid import HEAD_ROWS, Cells, Column, as_cell, head_of

_FRACTIONAL = ("DOUBLE", "DECIMAL")


class ParquetGrid:
    """The column names as the first row, and the records below."""

    point_may_group = False

    def __init__(self, content: bytes, attempt: Attempt) -> None:
        with tempfile.TemporaryDirectory() as folder, duckdb.connect() as connection:
            path = Path(folder, "data.parquet")
            path.write_bytes(content)
            try:
                relation = connection.read_parquet(str(path))
                attempt.check_size(len(relation), len(relation.columns))
                names = ["" if name.startswith("__index_level_") else name for name in relation.columns]
                fields = [_field(number, str(kind)) for number, kind in enumerate(relation.types, start=1)]
                arrays = list(relation.project(", ".join(fields)).fetchnumpy().values())
            except (duckdb.Error, UnicodeError, RuntimeError) as error:
                cause = str(error).splitlines()[0].replace(str(path), attempt.name)
                raise attempt.refusal(f"it is damaged or not Parquet ({cause})") from error
        self._arrays: list[Floats] = [np.asarray(array) for array in arrays]
        top = zip(*(array[:HEAD_ROWS].tolist() for array in self._arrays), strict=True)
        self.head = head_of([names, *([as_cell(value) for value in row] for row in top)], attempt)

    def columns(self, start: int, numeric: Collection[int]) -> list[Column]:
        arrays = [array[max(start - 1, 0) :] for array in self._arrays]
        return [
            array if position in numeric and array.dtype == np.float64 else Cells.of(array)
            for position, array in enumerate(arrays)
        ]


def _field(number: int, kind: str) -> str:
    """A column as floats or as text. Instants are written in UTC, whatever the host's time zone."""
    if kind == "FLOAT":
        return f"coalesce(#{number}::VARCHAR::DOUBLE, 'nan') AS c{number}"
    if kind.startswith(_FRACTIONAL) and not kind.endswith("]"):
        return f"coalesce(#{number}::DOUBLE, 'nan') AS c{number}"
    value = (
        f"(timezone('UTC', #{number})::VARCHAR || 'Z')"
        if kind == "TIMESTAMP WITH TIME ZONE"
        else f"#{number}"
    )
    return f"coalesce({value}::VARCHAR, '') AS c{number}"
