"""Each account's usage as CSV, the annex to its invoice.

The period is divided into spans of about a million records. For each span, DuckDB writes all accounts' rows
to one text file, sorted by account and time, which is then split at the marks between accounts.
Rated records are stored roughly in order of time, so a span reads little more than its own records.
"""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from tasador.documents.clock import QUARTER_S, load_clock
from tasador.documents.itemised.files import Annex
from tasador.documents.itemised.row import row_sql
from tasador.sql.database import Database, parquet_scan, quoted

SORTED_ROWS = 1_000_000
"""Rows in one span: well under what DuckDB sorts without spilling to disk."""
_BLOCK_BYTES = 2**18
_MARK = 30
"""A control character, which no row holds. On a line of its own, it starts an account."""


def itemise(
    db: Database,
    rated: Sequence[Path],
    zones: Mapping[str, ZoneInfo],
    out: Path,
    stem: str = "usage",
    first_part: int | None = None,
) -> dict[str, list[Path]]:
    """Writes the CSV files of each account in `zones` that has records, and returns their paths."""
    if not rated:
        return {}
    out.mkdir(parents=True, exist_ok=True)
    records = parquet_scan(rated)
    counts = dict(db.rows(f"select account, count(*) from {records} group by account"))
    accounts = [account for account in zones if account in counts]
    # Folders go by number, since an account's id is text from a file.
    annexes = [
        Annex(out / str(rank), stem, counts[account], first_part) for rank, account in enumerate(accounts)
    ]
    used = list(dict.fromkeys(zones[account] for account in accounts))
    db.load(
        "itemised_accounts",
        {"account": "varchar", "rank": "bigint", "zone": "bigint"},
        ((account, rank, used.index(zones[account])) for rank, account in enumerate(accounts)),
    )
    row = row_sql(db, records)
    own = (
        records if len(accounts) == len(counts) else f"{records} semi join itemised_accounts using (account)"
    )
    # One span is compressed while the next is sorted.
    with ThreadPoolExecutor(1) as cutter:
        cuts: list[Future[None]] = []
        for quarters in _spans(db, own):
            path = out / f"{quarters[0]}.txt"
            _write_sorted(db, f"{records} as records", row, used, quarters, path)
            cuts.append(cutter.submit(_cut, path, annexes))
    for cut in cuts:
        cut.result()
    return {account: annex.finish() for account, annex in zip(accounts, annexes, strict=True)}


def _spans(db: Database, own: str) -> Iterator[list[int]]:
    """Divides the records by time. A span is a list of the quarters of an hour that have records."""
    span: list[int] = []
    rows = 0
    for quarter, count in sorted(
        db.rows(f"select started_at // {QUARTER_S}, count(*) from {own} group by 1")
    ):
        if span and rows + count > SORTED_ROWS:
            yield span
            span, rows = [], 0
        span.append(quarter)
        rows += count
    if span:
        yield span


def _write_sorted(
    db: Database, records: str, row: str, zones: Sequence[ZoneInfo], quarters: Sequence[int], path: Path
) -> None:
    clock = load_clock(db, zones, quarters)
    since, until = quarters[0] * QUARTER_S, (quarters[-1] + 1) * QUARTER_S
    # Two integers sort far faster than text: account, start and layer in one, and a hash to settle ties.
    db.run_as_written(f"""
        copy (
            with written as (
                select (rank << 41) + (started_at << 7) + layer as place, {row} as row_text
                from {records} join itemised_accounts using (account) {clock}
                where started_at >= {since:d} and started_at < {until:d}
                union all
                select rank << 41, chr({_MARK}) from itemised_accounts
            )
            select row_text from written order by place, hash(row_text)
        ) to {quoted(path)} (format csv, header false, quote '', escape '')""")


def _cut(path: Path, annexes: Sequence[Annex]) -> None:
    """Appends each account's rows in a span's file to its annex, and deletes the file."""
    rank = -1
    with path.open("rb") as text:
        for block in iter(partial(text.read, _BLOCK_BYTES), b""):
            rows, start = block + text.readline(), 0
            # `split` would go byte by byte.
            while (end := rows.find(_MARK, start)) >= 0:
                annexes[rank].write(rows[start:end])
                rank, start = rank + 1, end + 2
            annexes[rank].write(rows[start:])
    path.unlink()
