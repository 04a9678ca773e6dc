"""A whole close on one machine: the steps that the state machine runs."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from tasador.documents.rendering import preload_libraries
from tasador.errors import Refusal
from tasador.model.ledger.close import CloseOptions, CloseSummary, Progress
from tasador.model.ledger.manifest import Manifest
from tasador.model.period import Period
from tasador.sql.database import cores
from tasador.steps.close.bill_run import BillRun, unless_closed
from tasador.steps.close.commit import Overtaken, commit
from tasador.steps.close.finish import finish_close
from tasador.steps.close.plan.history import with_history
from tasador.steps.close.plan.sequence import clear_set_aside
from tasador.steps.close.plan.start import NO_OPTIONS, start_run
from tasador.steps.close.rate.parallel import rate_all
from tasador.steps.close.render.documents import render_files, unfinished_tasks
from tasador.steps.close.settle import settle
from tasador.steps.close.workers import Task, run_workers
from tasador.steps.close.workers.processes import Job, share_tasks, worker_count
from tasador.steps.ingest import ingest_new
from tasador.steps.ingest.compaction import compact_for_close
from tasador.steps.inputs import load_settings, preload_tariffs
from tasador.steps.interims.files import finish_interims
from tasador.storage.ledger import Ledger, finished_key
from tasador.storage.store import Store

_WORTH_A_WORKER = 100_000
"""Records to itemise."""
_MOST_SHARDS_FOR_PROCESSES = 4
"""In a larger period, one settle task may need all the memory."""
_ATTEMPTS = 3


def close_period(
    store: Store,
    period: Period,
    now: int,
    options: CloseOptions = NO_OPTIONS,
    progress: Progress | None = None,
) -> CloseSummary:
    """Ingest, close the period and write its documents. For a closed period, only restore missing files."""
    # Parsing tariffs is Python's work and ingesting is DuckDB's, so they take a core each.
    with ThreadPoolExecutor(1) as beside:
        preloading = beside.submit(preload_tariffs, store)
        refused = take_in(store, progress)
        preloading.result()
    for step, own_options in with_history(Ledger(store), period, options):
        summary = _close(store, step, now, own_options, progress)
    return summary.model_copy(update={"refused_files": refused})


def _close(
    store: Store, period: Period, now: int, options: CloseOptions, progress: Progress | None
) -> CloseSummary:
    ledger = Ledger(store)
    closed = ledger.of(period)
    was_finished = closed is not None and store.exists(finished_key(closed.period))
    if closed and options.bill_from and options.bill_from < min(ledger.calculations()):
        _check_was_asked(ledger, closed, options.bill_from)
    if closed is None:
        last = ledger.last()
        if last and not store.exists(finished_key(last.period)):
            _issue(ledger, last, progress)
        compact_for_close(store, period)

        def work() -> None:
            with start_run(Ledger(store), period, now, options) as run, ThreadPoolExecutor(1) as beside:
                importing = beside.submit(preload_libraries)
                calculate(run, progress)
                commit(run)
                importing.result()

        for attempt in range(1, _ATTEMPTS + 1):
            try:
                unless_closed(store, str(period), work)
                break
            except Overtaken:
                if attempt == _ATTEMPTS:
                    raise
    ledger = Ledger(store)
    clear_set_aside(ledger)
    summary = _issue(ledger, ledger.require(period), progress)
    return summary.model_copy(update={"already_closed": was_finished})


def _check_was_asked(ledger: Ledger, closed: Manifest, bill_from: str) -> None:
    if ledger.plan(closed).options.bill_from != bill_from:
        following = Period.parse(max(ledger.calculations())).plus(1)
        raise Refusal(f"{closed.period} is closed already; give --bill-from to the close of {following}")


def take_in(store: Store, progress: Progress | None = None) -> dict[str, str]:
    """Ingest what is new, and give the cause of each file that was refused."""
    receipts = ingest_new(
        store, load_settings(store), partial(progress, "Reading files") if progress else None
    )
    return {receipt.key: receipt.refused for receipt in receipts if receipt.refused}


def calculate(run: BillRun, progress: Progress | None = None) -> None:
    """Run all of a bill run's rate tasks, then all of its settle tasks."""
    rate_all(run, progress)
    tasks, workers = range(run.plan.batches), 0
    if all(part.shards <= _MOST_SHARDS_FOR_PROCESSES for part in run.plan.periods):
        workers = worker_count(run.store, len(run.inputs.accounts), len(tasks))
    if workers:
        job = Job.of("settle", run.store, run.plan.period, run.id)
        share_tasks("Settling", progress, job, workers, tasks, partial(settle, run))
    else:
        run_workers("Settling", progress, [partial(settle, run, task) for task in tasks])


def _issue(ledger: Ledger, manifest: Manifest, progress: Progress | None) -> CloseSummary:
    """Write the documents that a committed close lacks, and finish it."""
    stage, render = "Writing documents", partial(render_files, ledger, manifest)
    tasks = unfinished_tasks(ledger, manifest)
    batches = [task for task in tasks if task < len(manifest.batches)]
    own: list[Task] = [partial(render, task) for task in batches]
    annexes: list[Task] = [partial(render, task) for task in tasks[len(batches) :]]
    finish_interims(ledger, manifest.close)
    members = ledger.index(manifest).batches
    records = sum(manifest.calculations[manifest.period].tally.outcomes.values())
    if workers := worker_count(ledger.store, sum(len(members[task]) for task in batches), len(batches)):
        # Itemising stays here, where DuckDB has its threads and its memory.
        job = Job.of("render", ledger.store, manifest.period, manifest.run)
        share_tasks(stage, progress, job, workers, batches, render, first=annexes)
    elif records > _WORTH_A_WORKER and cores() > 1:
        run_workers(stage, progress, own, annexes)
    else:
        run_workers(stage, progress, [*own, *annexes])
    return finish_close(ledger.store, manifest.period)
