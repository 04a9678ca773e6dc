"""A rate task: rates one shard of one period, and stores its records and work files."""

from dataclasses import replace
from pathlib import Path

from tasador.model.ledger.close import Output, PeriodPlan, Rated
from tasador.model.ledger.manifest import Index, RecordsFile
from tasador.model.ledger.patches import Patch
from tasador.model.period import Period
from tasador.model.records.shards import Shard
from tasador.rating.output.counts import count_shard
from tasador.rating.shard import POOLED
from tasador.steps.calculation import CONFLICTS, RECORDS, RatedShard, rate_locally
from tasador.steps.close.bill_run import BillRun, unless_closed
from tasador.steps.close.order_extracts import shard_extracts
from tasador.steps.close.patching.changed_rows import keep_changes
from tasador.steps.close.patching.line_results import (
    FOR_SETTLEMENT,
    archive,
    lines_sql,
    merge,
    stored_results,
)
from tasador.steps.close.rate.partitions import cut, partition_count
from tasador.storage.parallel import each
from tasador.storage.store import Store
from tasador.storage.stored import require_each


def rate_task(store: Store, period: str, run: str, task: int) -> None:
    """Rate one shard of the bill run with the id `run`, unless the period is closed."""

    def work() -> None:
        with BillRun.load(store, period, run) as loaded:
            loaded.order_extracts = shard_extracts(loaded, loaded.plan.rate_tasks()[task][1])
            rate(loaded, task)

    unless_closed(store, period, work)


def rate(run: BillRun, task: int) -> None:
    """Rate one shard and store its result, unless an earlier attempt has done so."""
    if run.store.exists(_result_key(run, task)):
        return
    part, shard = run.plan.rate_tasks()[task]
    name = f"{part.period}_shard-{shard.number:04}"
    rated, folder = (
        _patch(run, part, part.patch, shard, name) if part.patch else _rate(run, part, shard, name)
    )
    names = sorted(name for name in (*FOR_SETTLEMENT, POOLED) if (folder / name).exists())
    partitions = {name: _store_work(run, task, folder / name) for name in names}
    result = rated.model_copy(update={"work_files": tuple(names), "partitions": partitions})
    run.store.create(_result_key(run, task), result.to_bytes())


def _rate(run: BillRun, part: PeriodPlan, shard: Shard, name: str) -> tuple[Rated, Path]:
    """Rate all of a shard. Returns its result so far, and the folder of its work files."""
    rated = rate_locally(run.session(part), Period.parse(part.period), shard)
    if part.pin:  # A comparison's records are not kept.
        return Rated(since=rated.since, output=Output(tally=rated.counts), work_files=()), rated.folder
    key = archive(run, name, rated.folder)
    output = _keep(run, part, shard, name, rated)
    return Rated(since=rated.since, output=output, work_files=(), archive=key), rated.folder


def _patch(run: BillRun, part: PeriodPlan, patch: Patch, shard: Shard, name: str) -> tuple[Rated, Path]:
    """As `_rate`, for the patch's lines alone. The results of the shard's other lines are the stored ones."""
    session, stored = run.session(part), stored_results(run.ledger, part.period)[shard.number]
    if shard.number not in patch.rated:
        merge(run, part, patch, stored.archives, folder := session.new_folder())
        output = Output(tally=stored.tally, conflicts=stored.conflicts)
        return Rated(since=stored.since, output=output, work_files=()), folder
    rated = rate_locally(session, Period.parse(part.period), shard, lines_sql(session, patch, shard))
    key = archive(run, name, rated.folder)
    merge(run, part, patch, stored.archives, rated.folder)
    tally = count_shard(session.db, rated.folder)
    # The file of records is the patch's own, and that of conflicts is the whole shard's.
    own = replace(rated, counts=rated.counts.model_copy(update={"conflicts": tally.conflicts}))
    output = _keep(run, part, shard, name, own).model_copy(update={"tally": tally})
    return Rated(
        since=min(rated.since, stored.since), output=output, work_files=(), archive=key
    ), rated.folder


def _keep(run: BillRun, part: PeriodPlan, shard: Shard, name: str, rated: RatedShard) -> Output:
    def may_hold(file: RecordsFile) -> bool:
        return file.shard is not None and file.shard.overlaps(shard)

    records = rated.folder / RECORDS
    changes = keep_changes(run, part, name, records, may_hold) if part.lists_changes else None
    output = run.keep(name, rated.counts, records, rated.folder / CONFLICTS)
    file = output.records and output.records.model_copy(update={"shard": shard})
    return output.model_copy(update={"records": file, "changes": changes})


def _store_work(run: BillRun, task: int, path: Path) -> int:
    """Store a work file for the settle tasks, and return its number of partitions."""
    part, shard = run.plan.rate_tasks()[task]
    partitions, paths = partition_count(path, shard, run.plan.batches), [path]
    if partitions > 1:
        paths = list(
            cut(
                run.session(part).subscription_index,
                run.ledger.objects.load(Index, run.plan.index),
                shard,
                path,
                partitions,
            )
        )
    each(lambda file: run.store.upload(work_file_key(run, task, file.name), file), paths)
    return partitions


def rated_tasks(run: BillRun, period: str) -> dict[int, Rated]:
    """The results of the tasks that rate a period on the bill run's own inputs, by task."""
    return rated_for(run, next(part for part in run.plan.periods if part.period == period))


def rated_for(run: BillRun, wanted: PeriodPlan) -> dict[int, Rated]:
    tasks = [task for task, (part, _) in enumerate(run.plan.rate_tasks()) if part == wanted]
    return dict(
        zip(tasks, require_each(run.store, Rated, [_result_key(run, task) for task in tasks]), strict=True)
    )


def work_file_key(run: BillRun, task: int, name: str) -> str:
    return run.work_key(f"rate-{task:05}_{name}")


def _result_key(run: BillRun, task: int) -> str:
    return run.work_key(f"rate-{task:05}.json")
