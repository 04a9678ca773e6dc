"""What a close tells the operator."""

from collections.abc import Sequence
from itertools import islice

from tasador.billing.invoicing.totals import count_of
from tasador.model.doubts import first_of_each_cause
from tasador.model.ledger.close import CloseSummary, RecordSummary
from tasador.model.ledger.journal import Receipt
from tasador.model.ledger.manifest import Manifest
from tasador.model.ledger.record_counts import RecordCounts
from tasador.model.statement import Notice
from tasador.steps.close.render.outlines import notices_of
from tasador.steps.editions.comparing import open_differences
from tasador.storage.file_index import FileIndex, load_file_index
from tasador.storage.ledger import Ledger

# A summary is also a reply to Step Functions, which takes 256 KiB.
LISTED = 20
_CAUSE_CHARS = 2000
_DOUBTS_PER_CAUSE = 3


def summarise(ledger: Ledger, manifest: Manifest, problems: Sequence[str] = ()) -> CloseSummary:
    """The summary of a committed close. `problems` are those met in writing its documents."""
    plan, parked = ledger.plan(manifest), ledger.parked(manifest)
    counts = manifest.calculations[manifest.period].tally
    notices: list[Notice] = []
    notice_count = 0
    for batch in range(len(manifest.batches)):
        found = notices_of(ledger, manifest, batch)
        notices += found[: LISTED - len(notices)]
        notice_count += len(found)
    receipts = new_receipts(ledger, manifest, load_file_index(ledger.store, manifest.pin.position))
    more = [f"{len(problems) - LISTED} more problems with documents."] if len(problems) > LISTED else []
    return CloseSummary(
        period=manifest.period,
        invoices=count_of(manifest.totals, "invoice"),
        credit_notes=count_of(manifest.totals, "credit_note"),
        totals=manifest.totals,
        records=record_counts(counts),
        causes=counts.causes[:LISTED],
        recalculated=tuple(part.period for part in plan.periods[:-1]),
        undecided=manifest.undecided,
        parked_count=len(parked),
        parked={
            account: parking.model_copy(update={"cause": parking.cause[:_CAUSE_CHARS]})
            for account, parking in islice(parked.items(), LISTED)
        },
        notice_count=notice_count,
        notices=tuple(notices),
        warnings=(*plan.warnings, *problems[:LISTED], *more),
        rule_differences=open_differences(Ledger(ledger.store, manifest.close))[:LISTED],
        rejected_rows=sum(receipt.rejected for receipt in receipts),
        doubts=first_of_each_cause(manifest.doubts, _DOUBTS_PER_CAUSE),
        doubt_counts=manifest.doubt_counts,
        cautions=manifest.cautions,
    )


def record_counts(counts: RecordCounts) -> RecordSummary:
    return RecordSummary(
        accepted=counts.accepted,
        duplicate=counts.duplicate,
        conflicts=counts.conflicts,
        suspended=counts.suspended,
        uncovered=counts.uncovered,
    )


def new_receipts(ledger: Ledger, manifest: Manifest, file_index: FileIndex) -> list[Receipt]:
    """The receipts of the files that came in since the previous close and are not withdrawn."""
    after = ledger.manifest(manifest.close - 1).pin.position if manifest.close > manifest.first_close else 0
    return [receipt for receipt in file_index.receipts(after) if receipt.id not in file_index.withdrawn]


def undecided_sentences(manifest: Manifest) -> list[str]:
    """A sentence for each changed period beyond the correction window, saying what can be done."""
    back = {period: months for months, period in enumerate(reversed(manifest.calculations), 1)}
    return [
        f"{period} lies beyond the correction window and was left as billed, though {'; '.join(reasons)}. "
        f"At the next close, --back {back[period]} corrects it and --waive lets it stand."
        for period, reasons in manifest.undecided.items()
    ]
