"""What came in, what is held, and what is closed."""

from collections.abc import Iterator, Sequence
from time import time

from tasador.billing.invoicing.totals import count_of
from tasador.intake.sequence import sequence_gaps
from tasador.model.doubts import KEPT_PER_CAUSE, count_by_cause, first_of_each_cause
from tasador.model.ledger.close import Progress
from tasador.model.ledger.journal import Receipt
from tasador.model.ledger.manifest import Drafts, Manifest
from tasador.model.ledger.record_counts import add_counts
from tasador.model.period import Period
from tasador.model.statement import Notice
from tasador.model.status import BetweenCloses, Closed, Files, Orders, PeriodStatus, Records, Status, Usage
from tasador.steps.close import record_counts
from tasador.steps.editions.comparing import open_differences
from tasador.steps.ingest import pending_files
from tasador.steps.interims.files import record_key
from tasador.steps.status.doubts import surveyed_doubts
from tasador.steps.status.spend import spend_alerts
from tasador.steps.status.survey import Survey, survey_periods
from tasador.storage.ledger import Ledger, finished_key
from tasador.storage.store import Store

NOTICES_KEPT = 200


def read_status(store: Store, progress: Progress | None = None) -> Status:
    """The status of what is ingested. Writes nothing to the workspace."""
    ledger = Ledger(store)
    found = survey_periods(ledger, progress, use_cache=True)
    file_index, settings, last = found.inputs.file_index, found.inputs.settings, ledger.last()
    receipts = file_index.receipts()
    live = [receipt for receipt in receipts if receipt.id not in file_index.withdrawn]
    usage, orders = ([r for r in live if r.kind == kind] for kind in ("usage", "orders"))
    counts = add_counts(state.counts for state in found.periods.values())
    notices = current_notices(ledger, found)
    withdrawn = file_index.withdrawn - {receipt.replaces for receipt in receipts}
    differences = open_differences(ledger, settings.correction_periods, use_cache=True)
    doubts = surveyed_doubts(ledger, found, differences)
    return Status(
        files=Files(
            usage=len(usage),
            orders=len(orders),
            withdrawn=tuple(dict.fromkeys(r.key for r in receipts if r.id in withdrawn)),
            refused={key: receipt.refused or "" for key, receipt in file_index.refused.items()},
            waiting=len(pending_files(store, settings)),
            gaps=tuple(
                map(str, sequence_gaps(settings, (r.key for r in file_index.receipts(with_refused=True))))
            ),
        ),
        records=Records(
            read=_sum(usage, "read"),
            skipped=_sum(usage, "skipped"),
            rejected=_sum(usage, "rejected"),
            **record_counts(counts).model_dump(),
        ),
        usage=Usage(voice_s=counts.voice_s, data_bytes=counts.data_bytes),
        orders=Orders(
            read=_sum(orders, "read"),
            rejected=_sum(orders, "rejected"),
            unknown_accounts=found.unknown_accounts,
        ),
        periods={
            name: PeriodStatus(records=record_counts(state.counts), changes=tuple(state.changes))
            for name, state in found.periods.items()
            if state.counts.stored or state.changes
        },
        closed=tuple(_closed(ledger, manifest) for manifest in ledger.manifests()),
        between_closes=tuple(_between_closes(ledger)),
        next_period=str(Period.parse(last.period).plus(1)) if last else None,
        undecided=last.undecided if last else {},
        parked=ledger.parked(),
        unbillable=unbillable(found),
        credit={
            account: {part.currency: balance.credit_in(part.currency) for part in balance.credit}
            for account, balance in ledger.balances().items()
            if balance.credit
        },
        spend_alerts=tuple(spend_alerts(store, int(time()), file_index=file_index, use_cache=True)),
        rule_differences=differences,
        notice_count=len(notices),
        notices=tuple(notices[:NOTICES_KEPT]),
        doubts=first_of_each_cause(doubts, KEPT_PER_CAUSE),
        doubt_counts=count_by_cause(doubts),
    )


def unbillable(found: Survey) -> dict[str, str]:
    """The accounts that a close would park now, with the cause."""
    inputs = found.inputs
    failures = {
        account: cause for state in found.periods.values() for account, cause in state.failures.items()
    }
    return failures | {
        a.id: inputs.broken[a.tariff] for a in inputs.accounts.values() if a.tariff in inputs.broken
    }


def current_notices(ledger: Ledger, found: Survey) -> list[Notice]:
    """The notices of the last close, and of the periods that are open or have changed since."""
    last = ledger.last()
    issued = [
        n
        for batch in (last.batches if last else ())
        for n in ledger.objects.load(Drafts, batch.drafts).notices
    ]
    notices = dict.fromkeys(
        [*issued, *(notice for state in found.periods.values() for notice in state.notices)]
    )
    return [notice for notice in notices if notice.source not in found.inputs.file_index.withdrawn]


def _sum(receipts: Sequence[Receipt], count: str) -> int:
    return sum(getattr(receipt, count) for receipt in receipts)


def _closed(ledger: Ledger, manifest: Manifest) -> Closed:
    return Closed(
        period=manifest.period,
        invoices=count_of(manifest.totals, "invoice"),
        credit_notes=count_of(manifest.totals, "credit_note"),
        totals=manifest.totals,
        is_history=manifest.period < (manifest.first_billed or ""),
        is_finished=ledger.store.exists(finished_key(manifest.period)),
    )


def _between_closes(ledger: Ledger) -> Iterator[BetweenCloses]:
    for interim in ledger.pending:
        is_finished = ledger.store.exists(record_key(interim))
        for draft in interim.documents:
            facts = draft.document.model_dump(include=set(BetweenCloses.model_fields))
            yield BetweenCloses(**facts, is_finished=is_finished)
