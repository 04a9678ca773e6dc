"""Gives each rate and settle task of a large close a work file with only the orders that it needs.

Tasks in one process share a session, and so read the stored orders once.
"""

from collections.abc import Callable
from functools import partial
from itertools import islice

from tasador.lines.extracts import cutting
from tasador.lines.extracts.cutting import Extracts, cut_by_batch, cut_by_shard
from tasador.lines.extracts.ties import Parties, find_ties
from tasador.model.ledger.close import Accounts
from tasador.model.ledger.manifest import Index
from tasador.model.records.shards import EVERY_LINE, Shard
from tasador.steps.close.bill_run import BillRun
from tasador.steps.inputs import open_session
from tasador.storage.parallel import each

_UPLOADED_TOGETHER = 64


def store_extracts(run: BillRun) -> None:
    """Write the extracts of a bill run, if it has many orders and several tasks."""
    inputs, ways, batches = run.inputs, _ways(run), run.plan.batches
    if max(ways, batches) == 1 or not inputs.has_many_orders:
        return
    most_rows = cutting.MOST_COPIES * sum(part.rows for part in inputs.file_index.order_parts())
    with open_session(inputs) as session:
        db = session.db
        ties = find_ties(db, session.order_files, inputs.file_index.withdrawn, _parties(run))
        if ways > 1 and (extracts := cut_by_shard(db, ties, ways, most_rows, EVERY_LINE)):
            _upload(run, extracts, ways, partial(_key, run, "shard"))
        accounts = run.ledger.objects.load(Index, run.plan.index).batches
        if batches > 1 and (extracts := cut_by_batch(db, ties, accounts, most_rows)):
            _upload(run, extracts, batches, partial(_key, run, "batch"))


def shard_extracts(run: BillRun, shard: Shard) -> list[str]:
    """The keys of the extracts that would cover a shard, which may be coarser than they are."""
    numbers = range(shard.number, _ways(run), shard.of) if 1 < shard.of <= _ways(run) else ()
    return [_key(run, "shard", number) for number in numbers]


def batch_extracts(run: BillRun, batch: int) -> list[str]:
    """The key of the extract that would cover a batch."""
    return [_key(run, "batch", batch)] if run.plan.batches > 1 else []


def _ways(run: BillRun) -> int:
    return max(part.shards for part in run.plan.periods)


def _key(run: BillRun, kind: str, number: int) -> str:
    return run.work_key(f"orders-{kind}-{number:05}.parquet")


def _parties(run: BillRun) -> Parties:
    """The accounts on the terms of every period that the close calculates."""
    accounts, tariffs = list(run.inputs.accounts.values()), dict(run.inputs.tariffs)
    for digest in {part.kept for part in run.plan.periods}:
        kept = run.ledger.objects.load(Accounts, digest).accounts
        accounts += kept
        tariffs |= run.inputs.keeping(kept).tariffs
    return Parties(accounts, tariffs)


def _upload(run: BillRun, extracts: Extracts, tasks: int, key_of: Callable[[int], str]) -> None:
    files = ((task, extracts.db.scratch / f"extract-{task}.parquet") for task in range(tasks))
    while some := list(islice(files, _UPLOADED_TOGETHER)):
        for task, path in some:
            extracts.write(task, path)
        each(lambda file: run.store.upload(key_of(file[0]), file[1]), some)
