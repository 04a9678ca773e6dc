"""Holds charges against the spend limits of lines and of accounts."""

from collections.abc import Collection, Iterable

from tasador.lines.extracts.ties import limits_sql
from tasador.lines.orders import SPEND_LIMIT
from tasador.lines.spend_limits import limit_of
from tasador.lines.subscription_index import SubscriptionIndex
from tasador.model.period import Period
from tasador.rating.reach import period_start
from tasador.rating.state.model import LineState, Spend
from tasador.rating.state.spending import has_pool

_WIDEST_OFFSET_S = 26 * 3600


def suspended_by_limit(state: LineState) -> LineState:
    """The state of a line at a limit. Any other cause of having no service stays the one that is shown."""
    if state.state not in ("active", "throttled"):
        return state
    return state.model_copy(update={"state": "suspended", "reason": SPEND_LIMIT, "speed": None})


def under_account(state: LineState, account: Spend) -> LineState:
    """The line's state once its account's charges count."""
    if not account.is_at_limit or (limited := suspended_by_limit(state)) is state:
        return state
    return limited.model_copy(update={"changes_at": min(filter(None, (state.changes_at, account.until)))})


def limited_accounts(subscription_index: SubscriptionIndex, at: int) -> dict[str, Spend]:
    """The accounts that have a limit at that instant, each with no charges yet."""
    named = subscription_index.db.rows(
        f"""select distinct account from {subscription_index.orders.name}
            where line is null and contains(params, '{SPEND_LIMIT}=')"""
    )
    found = {}
    for (account,) in named:
        timeline = subscription_index.find_account(account)
        if timeline and (limit := limit_of(timeline.subscription, at)) is not None:
            tariff = timeline.subscription.tariff
            until = Period.at(at, tariff.timezone).end(tariff.timezone)
            found[account] = Spend(currency=tariff.currency, limit=limit, until=until)
    return found


def pooled_accounts(subscription_index: SubscriptionIndex, at: int) -> list[str]:
    """The accounts that have a pool in the period, and a spend limit of their own or on some line.

    A line's charges there depend on what the other lines took, so all have to be rated together.
    """
    named = subscription_index.db.rows(
        f"select distinct account from ({limits_sql(subscription_index.orders.name)}) order by account"
    )
    timelines = (subscription_index.find_account(account) for (account,) in named)
    holders = (timeline.subscription for timeline in timelines if timeline)
    return [holder.account for holder in holders if has_pool(holder, period_start(holder, at), at + 1)]


def lines_by_account(
    subscription_index: SubscriptionIndex, accounts: Collection[str]
) -> dict[str, list[str]]:
    """Every line that an order of each account names, whichever shard it is in."""
    db = subscription_index.db
    asked = db.load("limited_accounts", {"account": "varchar"}, ([account] for account in accounts))
    found = db.rows(
        f"""select account, list(distinct line order by line) from {subscription_index.orders.name}
            semi join {asked} using (account) where line is not null group by account"""
    )
    return {account: [] for account in accounts} | dict(found)


def account_spend(account: str, empty: Spend, states: Iterable[LineState]) -> Spend:
    """The account's charges in the period of `empty`: those of its lines, and of the lines that have left."""
    charges, estimated = 0, set[str]()
    for state in states:
        spend = state.spend
        if spend is None or spend.until is None or empty.until is None:
            continue
        # A line that has left may now be in another time zone, where the same period ends at another hour.
        if abs(spend.until - empty.until) > _WIDEST_OFFSET_S:
            continue
        if state.account == account:
            charges += spend.charges
            estimated.update(spend.estimated)
        charges += spend.elsewhere.get(account, 0)
    return empty.model_copy(update={"charges": charges, "estimated": tuple(sorted(estimated))})
