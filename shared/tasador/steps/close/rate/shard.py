"""A rate task: rates one shard of one period, and stores its records and work files."""

from pathlib import Path

from tasador.model.ledger.close import Output, PeriodPlan, Rated
from tasador.model.ledger.manifest import Index
from tasador.model.period import Period
from tasador.steps.calculation import CONFLICTS, RECORDS, rate_locally
from tasador.steps.close.bill_run import BillRun, unless_closed
from tasador.steps.close.order_extracts import shard_extracts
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
    rated = rate_locally(run.session(part), Period.parse(part.period), shard)
    name = f"{part.period}_shard-{shard.number:04}"
    if part.pin:
        output = Output(tally=rated.counts)  # A comparison's records are not kept.
    else:
        output = run.keep(name, rated.counts, rated.folder / RECORDS, rated.folder / CONFLICTS)
    names = sorted(path.name for path in rated.folder.iterdir() if path.name not in (RECORDS, CONFLICTS))
    partitions = {name: _store_work(run, task, rated.folder / name) for name in names}
    result = Rated(since=rated.since, output=output, work_files=tuple(names), partitions=partitions)
    run.store.create(_result_key(run, task), result.to_bytes())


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
