"""Divides a period's accounts among itemising tasks, so that each account has one set of files."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate, pairwise
from math import ceil

from tasador.documents.itemised import files
from tasador.documents.itemised.calls import MOST_CALLS
from tasador.model.ledger.annexing import Annexing, AnnexShare, SortedCopy
from tasador.model.ledger.manifest import Index, TaskLimits
from tasador.steps.close.by_account.copies import count_table, counts_in, ranked
from tasador.storage.parallel import each
from tasador.storage.store import Store


def divide(store: Store, copies: Sequence[SortedCopy], index: Index, limits: TaskLimits) -> Annexing:
    """Gives each task as many consecutive accounts as fit, in whole batches where it can.

    An account that does not fit in one task is shared among several, each with some of the copies.
    """
    accounts = ranked(index)
    tables = each(partial(count_table, store), copies)
    rows, listed = [0] * (len(accounts) + 1), [0] * (len(accounts) + 1)
    for table in tables:
        for count in counts_in(table):
            rows[count.rank] += count.rows
            listed[count.rank] += count.listed
    large = _rows_by_copy(tables, {rank for rank, count in enumerate(rows) if count > limits.records})
    shares: list[AnnexShare] = []
    for first, end in _runs(rows, [0, *accumulate(map(len, index.batches)), len(rows)], limits):
        if first in large:
            shares += _shared(first, large[first], limits.records)
        elif any(rows[first:end]):
            shares.append(AnnexShare(ranks=(first, end), copies=(0, len(copies))))
    long_lists = {account: n for account, n in zip(accounts, listed, strict=False) if n > MOST_CALLS}
    return Annexing(copies=tuple(copies), shares=tuple(shares), long_lists=long_lists)


def _rows_by_copy(tables: Sequence[bytes], ranks: set[int]) -> dict[int, dict[int, int]]:
    found: dict[int, dict[int, int]] = defaultdict(dict)
    for copy, table in enumerate(tables) if ranks else ():
        for count in counts_in(table):
            if count.rank in ranks:
                found[count.rank][copy] = count.rows
    return found


def _runs(rows: Sequence[int], batch_edges: Sequence[int], limits: TaskLimits) -> Iterator[tuple[int, int]]:
    """Ranges of ranks. One that exceeds the limits has a single account."""
    before = [0, *accumulate(rows)]

    def fits(first: int, end: int) -> bool:
        return end - first <= limits.accounts and before[end] - before[first] <= limits.records

    first = 0
    for batch in pairwise(batch_edges):
        for start, end in [batch] if fits(*batch) else pairwise(range(batch[0], batch[1] + 1)):
            if first < start and not fits(first, end):
                yield first, start
                first = start
    yield first, len(rows)


def _shared(rank: int, rows_by_copy: Mapping[int, int], most_rows: int) -> Iterator[AnnexShare]:
    """The tasks of one large account. Their files are numbered through."""
    groups: list[list[int]] = []
    sizes: list[int] = []
    for copy, rows in rows_by_copy.items():
        if not groups or sizes[-1] + rows > most_rows:
            groups.append([])
            sizes.append(0)
        groups[-1].append(copy)
        sizes[-1] += rows
    first_parts = accumulate((ceil(size / files.PART_ROWS) for size in sizes), initial=1)
    for group, part in zip(groups, first_parts, strict=False):
        first_part = part if len(groups) > 1 else None
        yield AnnexShare(ranks=(rank, rank + 1), copies=(group[0], group[-1] + 1), first_part=first_part)
