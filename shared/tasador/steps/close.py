"""A whole close in one process: the steps that the state machine runs."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from tasador.database import cores
from tasador.model.close import CloseOptions, CloseSummary, Progress
from tasador.model.manifest import Manifest
from tasador.model.period import Period
from tasador.steps.compact import compact_for_close
from tasador.steps.ingest import ingest_new
from tasador.steps.inputs import preload_tariffs
from tasador.steps.issue import commit, finish_close
from tasador.steps.issue_documents import render_files, unfinished_tasks
from tasador.steps.lanes import Task, run_lanes
from tasador.steps.plan import NO_OPTIONS, start_run
from tasador.steps.rate_lanes import rate_all
from tasador.steps.run import Run, unless_closed
from tasador.steps.settle import settle
from tasador.steps.workspace import load_settings
from tasador.storage.ledger import Ledger, finished_key
from tasador.storage.store import Store

_WORTH_A_LANE = 100_000
"""Records to itemise."""


def close_period(
    store: Store,
    period: Period,
    now: int,
    options: CloseOptions = NO_OPTIONS,
    progress: Progress | None = None,
) -> CloseSummary:
    # Parsing tariffs is Python's work and ingesting is DuckDB's, so they take a core each.
    with ThreadPoolExecutor(1) as beside:
        beside.submit(preload_tariffs, store)
        refused = take_in(store, progress)
    ledger = Ledger(store)
    was_finished = store.exists(finished_key(period))
    if ledger.of(period) is None:
        last = ledger.last()
        if last and not store.exists(finished_key(last.period)):
            _issue(ledger, last, progress)
        compact_for_close(store, period)

        def work() -> None:
            with start_run(ledger, period, now, options) as run:
                calculate(run, progress)
                commit(run)

        unless_closed(store, str(period), work)
    ledger = Ledger(store)
    summary = _issue(ledger, ledger.require(period), progress)
    return summary.model_copy(update={"already_closed": was_finished, "refused_files": refused})


def take_in(store: Store, progress: Progress | None = None) -> dict[str, str]:
    """Ingest what is new, and give the cause of each file that was refused."""
    receipts = ingest_new(
        store, load_settings(store), partial(progress, "Reading files") if progress else None
    )
    return {receipt.key: receipt.refused for receipt in receipts if receipt.refused}


def calculate(run: Run, progress: Progress | None = None) -> None:
    rate_all(run, progress)
    run_lanes("Settling", progress, [partial(settle, run, task) for task in range(run.plan.batches)])


def _issue(ledger: Ledger, manifest: Manifest, progress: Progress | None) -> CloseSummary:
    records = sum(manifest.calculations[manifest.period].tally.outcomes.values())
    has_lanes = records > _WORTH_A_LANE and cores() > 1
    own: list[Task] = []
    annexes: list[Task] = []
    for task in unfinished_tasks(ledger, manifest):
        lane = annexes if has_lanes and task >= len(manifest.batches) else own
        lane.append(partial(render_files, ledger, manifest, task))
    run_lanes("Writing documents", progress, own, annexes)
    return finish_close(ledger.store, manifest.period)
