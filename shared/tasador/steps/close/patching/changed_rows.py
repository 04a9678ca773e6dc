"""Finds the rows that a large period's recalculation changed, task by task.

A smaller period is compared whole when it is itemised.
"""

from collections.abc import Callable, Sequence
from pathlib import Path

from tasador.model.ledger.annexing import SortedCopy
from tasador.model.ledger.close import Output, PeriodPlan
from tasador.model.ledger.manifest import Digest, Index, RatedFiles, RecordsFile
from tasador.model.period import Period
from tasador.sql.database import Database, parquet_scan, quoted
from tasador.steps import calculation
from tasador.steps.close.bill_run import BillRun
from tasador.steps.close.by_account import keeping
from tasador.steps.close.by_account.copies import write_copy
from tasador.steps.close.by_account.division import divide
from tasador.storage.ledger import Ledger
from tasador.storage.rated import rated_scan
from tasador.storage.store import Store


def is_large(ledger: Ledger, part: PeriodPlan) -> bool:
    """Whether a period is too large for one task to compare, and its files say whose records they hold."""
    files = ledger.rated_files(Period.parse(part.period)).records
    rows = max(part.shards * calculation.ROWS_PER_TASK, sum(file.records for file in files))
    return rows >= keeping.ITEMISING.records and all(file.shard or file.accounts for file in files)


def keep_changes(
    run: BillRun, part: PeriodPlan, name: str, records: Path, may_hold: Callable[[RecordsFile], bool]
) -> SortedCopy | None:
    """Stores, by account, the `records` that differ from those in the earlier files that `may_hold` them."""
    db, files = run.session(part).db, run.ledger.rated_files(Period.parse(part.period))
    earlier = files.model_copy(update={"records": tuple(filter(may_hold, files.records))})
    changed = write_changed(db, run.store, [records], earlier)
    if not db.value(f"select count(*) from {parquet_scan([changed])}"):
        return None
    index = run.ledger.objects.load(Index, run.plan.index)
    most_rows = max(keeping.ITEMISING.records // part.shards, 1)
    return write_copy(db, run.store, f"{run.rated_key(name)}_changes.bin", changed, index, most_rows)


def divide_changes(run: BillRun, outputs: Sequence[Output]) -> Digest:
    """Stores the `Annexing` of the rows that a period's tasks changed."""
    objects, copies = run.ledger.objects, [output.changes for output in outputs if output.changes]
    return objects.save(divide(run.store, copies, objects.load(Index, run.plan.index), keeping.ITEMISING))


def write_changed(db: Database, store: Store, now: Sequence[Path], earlier: RatedFiles) -> Path:
    """Writes the rows that are new or rated differently, whichever file each record came from."""
    path, rated = db.scratch / "changed.parquet", "select * exclude (source, source_row) from"
    rows = f"{rated} {parquet_scan(now)}"
    if before := rated_scan(db, store, earlier):
        lines = db.table("compared_lines", f"select distinct line from {parquet_scan(now)}")
        rows += f" except all {rated} {before} semi join {lines} using (line)"
    db.run(f"copy (select *, '' as source, 0 as source_row from ({rows})) to {quoted(path)}")
    return path
