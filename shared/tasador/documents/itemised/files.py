"""One account's rows of itemised usage, written to one file or to numbered parts."""

from collections import deque
from pathlib import Path

from isal import isal_zlib

from tasador.documents.itemised.row import HEADER

PLAIN_ROWS = 10_000
PART_ROWS = 1_000_000
"""The most rows in one file, so that a spreadsheet can open it."""

_GZIP_WINDOW = 31


class Annex:
    """One account's itemised usage, written piece by piece. No file stays open between writes."""

    def __init__(self, folder: Path, stem: str, rows: int, first_part: int | None = None) -> None:
        """With `first_part`, the files are numbered from it on, however few the rows are."""
        folder.mkdir()
        self._paths = [folder / name for name in _names(rows, stem, first_part)]
        self._unfinished = deque(map(_Part, self._paths))
        self._room = PART_ROWS

    def write(self, rows: bytes) -> None:
        """Appends whole rows, starting the next part when one is full."""
        # Counting takes time, so it stops at the last part, which has room for all that are left.
        while len(self._unfinished) > 1 and (count := rows.count(b"\n")):
            if count < self._room:
                self._room -= count
                break
            rest = rows.split(b"\n", self._room)[-1]
            self._unfinished[0].write(rows[: len(rows) - len(rest)])
            self._unfinished.popleft().finish()
            rows, self._room = rest, PART_ROWS
        self._unfinished[0].write(rows)

    def finish(self) -> list[Path]:
        [last] = self._unfinished
        last.finish()
        return self._paths


class _Part:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._compressor = isal_zlib.compressobj(1, wbits=_GZIP_WINDOW) if path.suffix == ".gz" else None
        self.write(HEADER)

    def write(self, rows: bytes) -> None:
        if rows:
            self._append(self._compressor.compress(rows) if self._compressor else rows)

    def finish(self) -> None:
        if self._compressor:
            self._append(self._compressor.flush())

    def _append(self, content: bytes) -> None:
        with self._path.open("ab") as file:
            file.write(content)


def _names(rows: int, stem: str, first_part: int | None) -> list[str]:
    if rows <= PART_ROWS and first_part is None:
        return [f"{stem}.csv" if rows <= PLAIN_ROWS else f"{stem}.csv.gz"]
    return [f"{stem}-{n:03}.csv.gz" for n, _ in enumerate(range(0, rows, PART_ROWS), first_part or 1)]
