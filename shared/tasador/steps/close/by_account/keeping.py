"""Which bill runs sort their records by account, and what their manifests say of it."""

from collections.abc import Sequence
from pathlib import Path

from tasador.model.ledger.annexing import SortedCopy
from tasador.model.ledger.close import Output, Plan
from tasador.model.ledger.manifest import Digest, Index, TaskLimits
from tasador.sql.database import Database
from tasador.steps import calculation
from tasador.steps.close.by_account.copies import write_copy
from tasador.steps.close.by_account.division import divide
from tasador.storage.objects import Objects

ITEMISING = TaskLimits(records=10_000_000, accounts=5_000)


def is_sorted(plan: Plan) -> bool:
    """Whether the period being closed may have more records than one task itemises."""
    return plan.periods[-1].shards * calculation.ROWS_PER_TASK > ITEMISING.records


def keep_sorted(db: Database, objects: Objects, plan: Plan, key: str, rated: Path) -> SortedCopy:
    # So a task that reads one piece of every shard's copy is still within its limit.
    most_rows = ITEMISING.records // plan.periods[-1].shards
    return write_copy(db, objects.store, key, rated, objects.load(Index, plan.index), most_rows)


def itemising_of(objects: Objects, plan: Plan, outputs: Sequence[Output]) -> tuple[TaskLimits, Digest | None]:
    """A manifest's `itemising` and `annexing`, from the outputs of the period being closed."""
    if not is_sorted(plan):
        # Shards are counted from an estimate. A period that turns out a little larger still has one task.
        records = sum(output.records.records for output in outputs if output.records)
        return ITEMISING.model_copy(update={"records": max(ITEMISING.records, records)}), None
    copies = [output.sorted_copy for output in outputs if output.sorted_copy]
    if not copies or len(copies) < sum(output.records is not None for output in outputs):
        return ITEMISING, None  # There are no records, or an earlier release ran some of the tasks.
    return ITEMISING, objects.save(divide(objects.store, copies, objects.load(Index, plan.index), ITEMISING))
