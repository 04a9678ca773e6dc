"""The lines and accounts that the meter would warn of, calculated from the workspace."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from zoneinfo import ZoneInfo

from tasador.lines.order_table import OrderTable
from tasador.lines.orders import SPEND_LIMIT
from tasador.live.view import local_time, money
from tasador.model.base import Frozen
from tasador.model.ledger.journal import Receipt
from tasador.model.period import DAY_S, FOREVER, Period
from tasador.model.records.shards import EVERY_LINE
from tasador.model.status import SpendAlert
from tasador.rating.state.at_instant import states_with_accounts
from tasador.rating.state.model import Spend
from tasador.rating.state.spending import HOUR_S
from tasador.sql.database import open_database
from tasador.steps.cache.reuse import reused
from tasador.steps.inputs import RatingSession, load_inputs, load_settings, open_session
from tasador.storage.file_index import FileIndex, LocalParts, load_file_index
from tasador.storage.ledger import Ledger
from tasador.storage.store import Store

PERIODS_CHECKED = 3
"""How many of the latest open periods with usage are looked at."""


class _Alerts(Frozen):
    found: tuple[SpendAlert, ...]


def spend_alerts(
    store: Store,
    now: int,
    receipts: Sequence[Receipt] | None = None,
    file_index: FileIndex | None = None,
    use_cache: bool = False,
) -> list[SpendAlert]:
    """The alerts of the open periods, or of those that `receipts` bear on.

    With no limit and no `daily_spend_alert`, it loads no tariff and reads no usage.
    """
    if receipts is not None and not any(receipt.parts for receipt in receipts):
        return []
    settings, file_index = load_settings(store), file_index or load_file_index(store)
    if settings.daily_spend_alert is None and not _has_limits(file_index):
        return []
    parts = file_index.usage_parts(EVERY_LINE, -FOREVER, now + 1)
    if receipts is not None and not any(receipt.kind == "orders" for receipt in receipts):
        parts = [part for receipt in receipts for part in receipt.parts if part.first_at <= now]
    # A late file of a period's last day bears on the first 24 hours of the next.
    after = DAY_S if receipts is not None and settings.daily_spend_alert is not None else 0
    last, zone = Ledger(store).last(), settings.timezone
    with open_session(load_inputs(store)) as session:
        zones = {zone, *(tariff.timezone for tariff in session.inputs.tariffs.values())}
        periods = _periods({(part.first_at, min(part.last_at + after, now)) for part in parts}, zones)
        still_open = [period for period in periods if last is None or str(period) > last.period]
        alerts_of = _reused_alerts if use_cache else _alerts
        return [alert for one in still_open[-PERIODS_CHECKED:] for alert in alerts_of(session, one, now)]


def _has_limits(file_index: FileIndex) -> bool:
    with open_database() as db:
        orders = OrderTable(db, LocalParts(file_index, db.scratch).order_files(), file_index.withdrawn)
        return bool(db.rows(f"select 1 from {orders.name} where contains(params, '{SPEND_LIMIT}=') limit 1"))


def _periods(spans: Iterable[tuple[int, int]], zones: set[ZoneInfo]) -> list[Period]:
    edges = {(Period.at(first, zone), Period.at(last, zone)) for first, last in spans for zone in zones}
    found = {first.plus(n) for first, last in edges for n in range(last.months_after(first) + 1)}
    return sorted(found, key=str)


def _reused_alerts(session: RatingSession, period: Period, now: int) -> Iterable[SpendAlert]:
    # Until a period ends its alerts are as of `now`, which never comes again.
    if now < session.inputs.span(period)[1]:
        return _alerts(session, period, now)
    return reused(session, period, _Alerts, lambda: _Alerts(found=tuple(_alerts(session, period, now)))).found


def _alerts(session: RatingSession, period: Period, now: int) -> Iterator[SpendAlert]:
    inputs, index = session.inputs, session.subscription_index
    alert, orders = inputs.settings.daily_spend_alert, index.orders.name
    limits = f"from {orders} where contains(params, '{SPEND_LIMIT}=')"
    watched = session.db.rows(
        f"""select distinct account, line from {orders}
            where line is not null and ({alert is not None} or line in (select line {limits})
                                        or account in (select account {limits} and line is null))"""
    )
    by_zone = defaultdict(set)
    for account, line in watched:
        if account in inputs.accounts and (tariff := inputs.tariffs.get(inputs.accounts[account].tariff)):
            by_zone[tariff.timezone].add(line)
    for zone, lines in by_zone.items():
        if period.start(zone) > now:
            continue
        at = min(now, period.end(zone) - 1)
        states, accounts = states_with_accounts(index, session.usage, lines, at, EVERY_LINE, alert)
        for account, spend in sorted(accounts.items()):
            if inputs.tariffs[inputs.accounts[account].tariff].timezone == zone:
                yield from _of_spend(period, account, None, spend, zone, None)
        for line, state in sorted(states.items()):
            if state.spend and state.timezone == zone.key:
                yield from _of_spend(period, state.account, line, state.spend, zone, alert)


def _of_spend(
    period: Period, account: str, line: str | None, spend: Spend, zone: ZoneInfo, alert: Decimal | None
) -> Iterator[SpendAlert]:
    reached = SpendAlert(
        type="spend_100" if spend.is_at_limit else "spend_80",
        period=str(period),
        account=account,
        line=line,
        currency=spend.currency,
        charges=money(spend.charges),
        limit=money(spend.limit or 0),
        estimated=spend.estimated,
    )
    if spend.thresholds:
        yield reached
    # One that ended in the period before is listed under that period.
    if spend.surge is not None and (spend.surge_at or 0) + HOUR_S > period.start(zone):
        surge = {"charges": money(spend.surge), "limit": alert, "at": local_time(spend.surge_at, zone)}
        yield reached.model_copy(update={"type": "spend_24h", **surge})
