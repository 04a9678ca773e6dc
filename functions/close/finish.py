"""Writes the report of a close, and raises the alarms for parked accounts and open doubts."""

import json

from pydantic import BaseModel

from functions import runtime
from functions.close.step import Run, close_step
from functions.telemetry import count
from tasador.model.ledger.close import CloseOptions, CloseSummary
from tasador.steps.close import finish_close
from tasador.steps.close.bill_run import BillRun
from tasador.steps.close.draft import draft_summary, drafts_folder


class Drafted(BaseModel):
    """The reply of a draft close. The state machine sends `notice` to the alarm topic."""

    summary: CloseSummary
    notice: str


@close_step(Run)
def handler(run: Run) -> CloseSummary | Drafted:
    store = runtime.workspace()
    summary = draft_summary(store, run.period, run.run) if run.draft else finish_close(store, run.period)
    count(
        SuspendedRecords=summary.records.suspended,
        ParkedAccounts=summary.parked_count,
        Doubts=sum(summary.doubt_counts.values()),
    )
    if run.draft:
        folder = f"{store.location}/{drafts_folder(run.period, run.run)}"
        options = BillRun.load(store, run.period, run.run).plan.options
        return Drafted(summary=summary, notice=_notice(summary, options, folder))
    count(Invoices=summary.invoices, CreditNotes=summary.credit_notes)
    return summary


def _notice(summary: CloseSummary, options: CloseOptions, folder: str) -> str:
    totals = [
        f"{one.kind.replace('_', ' ').capitalize()}s: {one.documents:,}, for {one.total:,} {one.currency}"
        for one in summary.totals
    ]
    return "\n".join(
        [
            f"The drafts of {summary.period} are in {folder}",
            *totals,
            f"Suspended records: {summary.records.suspended:,}",
            f"Parked accounts: {summary.parked_count:,}",
            f"Doubts: {sum(summary.doubt_counts.values()):,}",
            *(caution.text for caution in summary.cautions),
            "Nothing is issued until you start the state machine (CloseStateMachine) with this input:",
            json.dumps({"period": summary.period, **options.model_dump(mode="json", exclude_defaults=True)}),
        ]
    )
