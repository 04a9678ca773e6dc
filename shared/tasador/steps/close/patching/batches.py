"""A settle task's share of a patch: which accounts it settles, and the counts of those that it leaves."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from tasador.model.ledger.close import Output, PeriodPlan
from tasador.model.ledger.manifest import RecordsFile
from tasador.model.ledger.patches import AccountIds
from tasador.model.ledger.record_counts import RecordCounts, add_counts
from tasador.model.period import Period
from tasador.steps.close.bill_run import BillRun
from tasador.steps.close.patching.changed_rows import keep_changes


def accounts_to_settle(run: BillRun, part: PeriodPlan, batch: Sequence[str]) -> Sequence[str]:
    if part.patch is None:
        return batch
    patched = set(run.ledger.objects.load(AccountIds, part.patch.accounts).ids)
    return [account for account in batch if account in patched]


def standing_counts(run: BillRun, part: PeriodPlan, batch: Sequence[str]) -> dict[str, RecordCounts]:
    """What an earlier settlement counted for the accounts of a batch that are not settled again."""
    left = set(batch).difference(accounts_to_settle(run, part, batch))
    return run.ledger.settled_counts(Period.parse(part.period), left) if left else {}


def keep_batch(
    run: BillRun, part: PeriodPlan, name: str, counts: Mapping[str, RecordCounts], records: Sequence[Path]
) -> Output:
    """Stores the records that were rated in settling some accounts, whose `counts` are by account."""
    accounts = {account for account, own in counts.items() if own.outcomes}

    def may_hold(file: RecordsFile) -> bool:
        return not accounts.isdisjoint(file.accounts)

    is_listed = part.lists_changes and accounts
    changes = keep_changes(run, part, name, records[0], may_hold) if is_listed else None
    output = run.keep(name, add_counts(counts.values()), next(iter(records), None))
    file = output.records and output.records.model_copy(update={"accounts": tuple(sorted(accounts))})
    return output.model_copy(update={"records": file, "changes": changes})
