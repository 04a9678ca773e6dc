"""Reads Parquet files in which later ones replace the earlier rows of some lines."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from tasador.sql.database import parquet_scan


def patched_scan(files: Mapping[int, Sequence[Path]], lines: Sequence[Path], column: str = "line") -> str:
    """A table expression over the rows that still stand.

    `files` are by the number of their patch, and `lines` has a file of the lines of each patch from 1 on.
    """
    selects = []
    for patch, paths in sorted(files.items()):
        later = lines[patch:]
        replaced = f" anti join {parquet_scan(later)} later on later.line = own.{column}" if later else ""
        selects.append(f"select own.* from {parquet_scan(paths)} own{replaced}")
    return f"({' union all by name '.join(selects)})"
