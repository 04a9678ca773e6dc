"""A period of the whole workspace: its revenue against the period before, and its usage by day and feed."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tasador.documents.clock import QUARTER_S
from tasador.documents.report.usage import usage_findings
from tasador.model.base import Frozen
from tasador.model.currency import rounded
from tasador.model.ledger.close import Progress
from tasador.model.ledger.manifest import Manifest
from tasador.model.period import Period, local_day
from tasador.sql.database import parquet_scan
from tasador.steps.cache.reuse import reused
from tasador.steps.calculation import calculate_period
from tasador.steps.inputs import RatingSession, current_inputs, open_session
from tasador.storage.ledger import Ledger
from tasador.storage.rated import local_records
from tasador.storage.store import Store


class PeriodSummary(NamedTuple):
    """Revenue is by currency and before tax: a close's invoices less its credit notes, or charges so far."""

    revenue: Mapping[str, Decimal]
    revenue_before: Mapping[str, Decimal]
    daily: Mapping[str, Mapping[str, int]]
    """`seconds`, `messages` and `bytes`, by local day."""
    feeds: Mapping[str, Mapping[str, int]]
    """Records by feed and day. Files of no feed go by their folder."""
    accounts: int


class _Usage(Frozen):
    daily: Mapping[str, Mapping[str, int]]
    feeds: Mapping[str, Mapping[str, int]]


class _Open(Frozen):
    """What a summary keeps of an open period's calculation."""

    revenue: dict[str, Decimal]
    usage: _Usage


def summarise_period(store: Store, period: Period, progress: Progress | None) -> PeriodSummary:
    ledger = Ledger(store)
    inputs = current_inputs(ledger)
    with open_session(inputs) as session:
        revenues, opened = [], None
        for done, one in enumerate((period.plus(-1), period)):
            if progress:
                progress("Rating", done, 2)
            manifest, last = ledger.of(one), ledger.last()
            is_billed = manifest or (last and str(one) < last.period)
            opened = None if is_billed else reused(session, one, _Open, partial(_calculate, session, one))
            revenues.append(opened.revenue if opened else _billed_revenue(manifest))
        files = ledger.rated_files(period)
        usage = opened.usage if opened else _usage(session, local_records(session.db, store, files))
    return PeriodSummary(revenues[1], revenues[0], usage.daily, usage.feeds, len(inputs.accounts))


def _billed_revenue(manifest: Manifest | None) -> dict[str, Decimal]:
    revenue: dict[str, Decimal] = defaultdict(Decimal)
    for total in manifest.totals if manifest else ():
        revenue[total.currency] += total.net if total.kind == "invoice" else -total.net
    return dict(sorted(revenue.items()))


def _calculate(session: RatingSession, period: Period) -> _Open:
    calculated = calculate_period(session, period)
    revenue: dict[str, Decimal] = defaultdict(Decimal)
    for statement in calculated.statements.values():
        amounts = [line.amount for line in statement.lines]
        amounts += [-line.amount for credit in statement.credits for line in credit.lines]
        if amounts:
            revenue[statement.currency] += rounded(sum(amounts, Decimal(0)), statement.currency)
    return _Open(revenue=dict(sorted(revenue.items())), usage=_usage(session, calculated.records))


def _usage(session: RatingSession, rated: Sequence[Path]) -> _Usage:
    inputs, tariffs = session.inputs, session.inputs.tariffs
    zones = {a.id: tariffs[a.tariff].timezone for a in inputs.accounts.values() if a.tariff in tariffs}
    daily = usage_findings(session.db, rated, zones, inputs.settings.timezone).daily
    return _Usage(daily=daily, feeds=_by_feed(session, parquet_scan(rated)) if rated else {})


def _by_feed(session: RatingSession, records: str) -> dict[str, dict[str, int]]:
    settings = session.inputs.settings
    sources = (
        (receipt.id, settings.feed_for(receipt.key).path or receipt.key.rpartition("/")[0] + "/")
        for receipt in session.inputs.file_index.receipts()
    )
    session.db.load("source_feeds", {"source": "varchar", "feed": "varchar"}, sources)
    feeds: dict[str, Counter[str]] = defaultdict(Counter)
    for feed, quarter, count in session.db.rows(
        f"""select feed, started_at // {QUARTER_S}, count(*)
            from {records} join source_feeds using (source) where layer = 0 group by all order by all"""
    ):
        feeds[feed][local_day(quarter * QUARTER_S, settings.timezone).isoformat()] += count
    return {feed: dict(days) for feed, days in feeds.items()}
