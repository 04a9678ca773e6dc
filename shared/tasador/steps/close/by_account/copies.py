"""Writes and reads a sorted copy of a file of rated records.

A copy holds a table of its pieces, a table of its accounts, and then the pieces, each a whole Parquet file.
The tables' cells are little-endian integers of 64 bits. So a task that wants a few accounts out of thousands
of files reads two ranges of bytes from each.
"""

import shutil
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from pathlib import Path
from struct import Struct
from tempfile import mkdtemp
from typing import NamedTuple

from tasador.documents.itemised.calls import IS_LISTED
from tasador.errors import Refusal
from tasador.model.ledger.annexing import SortedCopy
from tasador.model.ledger.manifest import Index
from tasador.sql.database import MANY_ROWS, Database, parquet_scan, quoted
from tasador.storage.parallel import each
from tasador.storage.store import Store

_PIECE, _COUNT = Struct("<4q"), Struct("<3q")


class _Piece(NamedTuple):
    first_rank: int
    last_rank: int
    start: int
    end: int


class Count(NamedTuple):
    """An account's rows in one copy, and how many of them an invoice would list."""

    rank: int
    rows: int
    listed: int


def ranked(index: Index) -> list[str]:
    """The accounts in order of rank."""
    return [account for batch in index.batches for account in batch]


def write_copy(db: Database, store: Store, key: str, rated: Path, index: Index, most_rows: int) -> SortedCopy:
    """Stores the sorted copy of `rated`. Only a piece of a single account has more than `most_rows`."""
    accounts = ranked(index)
    db.load(
        "account_ranks", {"account": "varchar", "rank": "integer"}, ((a, n) for n, a in enumerate(accounts))
    )
    db.table(
        "by_account",
        f"""select records.*, coalesce(rank, {len(accounts):d}) as rank
            from {parquet_scan([rated])} as records left join account_ranks using (account)
            order by rank, started_at, source, source_row, layer""",
    )
    counted = (
        f"select rank, count(*), count_if({IS_LISTED} and layer = 0) from by_account group by 1 order by 1"
    )
    counts = [Count(*row) for row in db.rows(counted)]
    bounds = list(_piece_bounds(counts, list(accumulate(map(len, index.batches))), most_rows))
    path, piece = db.scratch / "by-account.bin", db.scratch / "piece.parquet"
    with path.open("wb") as file:
        file.seek(len(bounds) * _PIECE.size)
        file.writelines(_COUNT.pack(*count) for count in counts)
        table = []
        for first, last in bounds:
            db.run(
                f"""copy (from by_account where rank between {first:d} and {last:d})
                    to {quoted(piece)} ({MANY_ROWS})"""
            )
            start = file.tell()
            with piece.open("rb") as content:
                shutil.copyfileobj(content, file)
            piece.unlink()
            table.append(_PIECE.pack(first, last, start, file.tell()))
        file.seek(0)
        file.writelines(table)
    db.run("drop table by_account")
    store.upload(key, path)
    return SortedCopy(key=key, pieces=len(bounds), accounts=len(counts))


def _piece_bounds(counts: Sequence[Count], batch_ends: Sequence[int], most: int) -> Iterator[tuple[int, int]]:
    """Each piece's first and last rank. Pieces end with a batch if they can, as tasks mostly do."""
    first = last = rows = 0
    for count in counts:
        is_new_batch = bisect_left(batch_ends, count.rank + 1) != bisect_left(batch_ends, last + 1)
        if rows and (rows + count.rows > most or (is_new_batch and rows >= most // 4)):
            yield first, last
            rows = 0
        first, last, rows = first if rows else count.rank, count.rank, rows + count.rows
    if rows:
        yield first, last


def count_table(store: Store, copy: SortedCopy) -> bytes:
    """A copy's table of accounts, for `counts_in`. It is kept as bytes, as a close has millions of rows."""
    start = copy.pieces * _PIECE.size
    return _read(store, copy, start, start + copy.accounts * _COUNT.size)


def counts_in(table: bytes) -> Iterator[Count]:
    return map(Count._make, _COUNT.iter_unpack(table))


def gather(db: Database, store: Store, copies: Sequence[SortedCopy], ranks: Sequence[int]) -> list[Path]:
    """The records of the ascending `ranks` as one local file in order of time, if there are any."""
    folder = Path(mkdtemp(dir=db.scratch))
    fetched = each(lambda n: _fetch(store, copies[n], ranks, folder / str(n)), range(len(copies)))
    pieces = [path for paths in fetched for path in paths]
    if not pieces:
        return []
    db.load("gathered_ranks", {"rank": "integer"}, ([rank] for rank in ranks))
    path = folder / "gathered.parquet"
    db.run(
        f"""copy (select * exclude (rank) from {parquet_scan(pieces)} semi join gathered_ranks using (rank)
                  order by started_at)
            to {quoted(path)} ({MANY_ROWS})"""
    )
    for piece in pieces:
        piece.unlink()
    return [path]


def _fetch(store: Store, copy: SortedCopy, ranks: Sequence[int], stem: Path) -> list[Path]:
    def is_wanted(piece: _Piece) -> bool:
        return bisect_left(ranks, piece.first_rank) < bisect_left(ranks, piece.last_rank + 1)

    pieces = map(_Piece._make, _PIECE.iter_unpack(_read(store, copy, 0, copy.pieces * _PIECE.size)))
    paths = []
    for run in (list(run) for wanted, run in groupby(pieces, is_wanted) if wanted):
        content = memoryview(_read(store, copy, offset := run[0].start, run[-1].end))
        for piece in run:
            paths.append(stem.with_name(f"{stem.name}-{piece.start}.parquet"))
            paths[-1].write_bytes(content[piece.start - offset : piece.end - offset])
    return paths


def _read(store: Store, copy: SortedCopy, start: int, end: int) -> bytes:
    content = store.get_range(copy.key, start, end)
    if content is None or len(content) != end - start:
        fault = "is missing from the workspace" if content is None else "is damaged"
        raise Refusal(f"{copy.key} {fault}; restore it")
    return content
