"""An account's documents, charges and dearest usage. Only its own lines and its affiliates' need rating."""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from tasador.inquiry.billed import open_billed
from tasador.inquiry.browsing.paging import Page
from tasador.inquiry.browsing.records import PRICED, RecordQuery, RecordRow, record_page
from tasador.inquiry.explain import explain_document
from tasador.model.document import Document
from tasador.model.money import TICK_DECIMALS, from_ticks
from tasador.model.period import Period
from tasador.model.statement import DocumentLine
from tasador.sql.database import Database, parquet_scan
from tasador.steps.receivables.account import AccountLine, AccountReport, read_account
from tasador.storage.issued import Issued, issued_documents
from tasador.storage.ledger import Ledger, document_folder
from tasador.storage.store import Store

DESTINATIONS_KEPT = 10
# Only its description says which period a correction is of.
_CORRECTION = re.compile(r"(\d{4}-(?:0[1-9]|1[0-2])): ")


class UsageTotal(NamedTuple):
    """The records of one line, or to one destination, and the sum of those that have a price of their own."""

    name: str
    records: int
    seconds: int
    bytes: int
    amount: Decimal


class SectionChange(NamedTuple):
    """One section's charges before tax, in a period and the one before."""

    section: str
    now: Decimal
    before: Decimal


class AccountActivity(NamedTuple):
    """An account's report, with its documents and one period's usage."""

    report: AccountReport
    documents: list[Issued]
    """The latest first."""
    sections: list[SectionChange]
    destinations: list[UsageTotal]
    """The dearest first."""
    lines: dict[str, UsageTotal]
    """By line, the dearest first."""

    @property
    def dearest_lines(self) -> list[AccountLine]:
        """The report's lines in the order of `lines`, and then those without usage."""
        ranks = {line: rank for rank, line in enumerate(self.lines)}
        return sorted(self.report.lines, key=lambda one: ranks.get(one.line, len(ranks)))


class Bill(NamedTuple):
    """A document with its files, or what an open period has cost so far."""

    document: Document | None
    lines: Sequence[DocumentLine]
    currency: str
    files: list[str]


class Charge(NamedTuple):
    """One line of a bill, the rules that made it, and the records behind it."""

    line: DocumentLine
    number: str | None
    currency: str
    rules: Sequence[dict[str, Any]]
    record_count: int
    records: Page[RecordRow]
    corrected: Period | None = None
    """The earlier period that the line corrects. The records are then its own, as last calculated."""


def account_activity(store: Store, account: str, period: Period, now: int) -> AccountActivity:
    totals: dict[str, list[UsageTotal]] = defaultdict(list)

    def add_up(db: Database, account: str, rated: Sequence[Path]) -> None:
        for column, most in (("peer", DESTINATIONS_KEPT), ("line", None)):
            rows = db.rows(
                f"""select {column}, count(*) filter (layer = 0),
                           coalesce(sum(duration_s) filter (layer = 0 and service != 'data'), 0) as seconds,
                           coalesce(sum(bytes) filter (layer = 0), 0), coalesce(sum({PRICED}), 0) as ticks
                    from {parquet_scan(rated)} where account = $account and {column} is not null
                    group by all order by ticks desc, seconds desc, 1 limit $most""",
                account=account,
                most=most,
            )
            totals[column] = [
                UsageTotal._make((*facts, from_ticks(ticks, TICK_DECIMALS))) for *facts, ticks in rows
            ]

    report = read_account(store, account, period, now, add_up)
    documents = list(issued_documents(Ledger(store), report.account))[::-1]
    lines = {total.name: total for total in totals["line"]}
    return AccountActivity(report, documents, _sections(report), totals["peer"], lines)


def _sections(report: AccountReport) -> list[SectionChange]:
    if report.unbilled is None:
        return []
    sides = (report.unbilled.lines, report.unbilled.lines_before)
    return [
        SectionChange._make(
            (name, *(sum((one.amount for one in side if one.section == name), Decimal(0)) for side in sides))
        )
        for name in dict.fromkeys(line.section for side in sides for line in side)
    ]


def read_bill(store: Store, period: Period, account: str, name: str) -> Bill:
    with open_billed(store, period, as_issued=True) as billed:
        found = explain_document(billed, account, name, None, 0)
        documents = billed.documents(account)
        name, document = next((d for d in documents.items() if d[1].number == found.document), ("", None))
        if document is None:
            return Bill(None, found.charges, billed.statement(account).currency, [])
    folder = document_folder(period, account)
    others = tuple(f"{folder}{other}." for other in documents if other != name)
    files = [listed.key for listed in store.list(folder) if not listed.key.startswith(others)]
    return Bill(document, document.lines, document.currency, files)


def read_charge(
    store: Store, period: Period, account: str, name: str, item: int, query: RecordQuery
) -> Charge:
    with open_billed(store, period, as_issued=True) as billed:
        found = explain_document(billed, account, name, item, 0)
        issued = (one for one in billed.documents(account).values() if one.number == found.document)
        terms, line = next(issued, None) or billed.statement(account), found.charges[0]
        zone, corrected = ZoneInfo(terms.timezone), _corrected_period(line, billed.ledger)
        if corrected:
            count, records = _corrected_records(store, corrected, account, line.rule, zone, query)
            return Charge(line, found.document, terms.currency, found.rules, count, records, corrected)
        records = record_page(
            billed.session.db,
            f"""from {billed.records_with(account)} where account = $account and rule = $rule
                  and service = $section and coalesce(version, '') = $version""",
            zone,
            query,
            account=account,
            rule=line.rule,
            section=line.section,
            version=line.version,
        )
    return Charge(line, found.document, terms.currency, found.rules, found.record_count, records)


def _corrected_period(line: DocumentLine, ledger: Ledger) -> Period | None:
    named = _CORRECTION.match(line.description) if line.section == "adjustments" else None
    period = Period.parse(named[1]) if named else None
    return period if period and ledger.of(period) else None


def _corrected_records(
    store: Store, period: Period, account: str, rule: str, zone: ZoneInfo, query: RecordQuery
) -> tuple[int, Page[RecordRow]]:
    """How many of a period's records a rule prices, and a page of them. A netted correction has them all."""
    with open_billed(store, period) as billed:
        db, values = billed.session.db, {"account": account, "rule": rule}
        layers = f"from {billed.records} where account = $account and $rule in (rule, 'correction')"
        count = db.value(f"select count(distinct (source, source_row)) {layers}", **values)
        return count, record_page(db, layers, zone, query, **values)
