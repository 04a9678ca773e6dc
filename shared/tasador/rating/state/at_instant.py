"""Rates lines' usage up to an instant, to find their states."""

from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tasador.lines.rollover import rolls_since
from tasador.lines.subscription_index import SubscriptionIndex
from tasador.lines.timeline import Subscription, Timeline
from tasador.model.period import FOREVER
from tasador.model.records.shards import EVERY_LINE, Shard
from tasador.rating.guiding.segments import Scope, cut_segments
from tasador.rating.pipeline import Rating, rate_lines
from tasador.rating.reach import bindings, charged_since, period_start, reach
from tasador.rating.records.accepted import Reading, read_accepted
from tasador.rating.records.carried import Carried, Stray, Use
from tasador.rating.records.sims import by_line
from tasador.rating.records.source import UsageSource
from tasador.rating.state.derive import derive_state, with_spend
from tasador.rating.state.limits import (
    account_spend,
    limited_accounts,
    lines_by_account,
    pooled_accounts,
    under_account,
)
from tasador.rating.state.model import LineState, Spend
from tasador.rating.state.spending import Spending, has_pool
from tasador.rating.strays import IS_STRAY, STRAY_REASON
from tasador.sql.database import Database
from tasador.sql.relation import Relation
from tasador.sql.tracing import step


class _Instant(NamedTuple):
    at: int

    def start(self, zone: ZoneInfo) -> int:
        return self.at

    def end(self, zone: ZoneInfo) -> int:
        return self.at + 1


class StateRating(NamedTuple):
    """Lines' states, and the rating that they came from. Checkpoints are made from it."""

    states: dict[str, LineState]
    reading: Reading
    rating: Rating
    subscriptions: dict[str, Subscription]
    uses: dict[tuple[str, str], Use]
    """By line and grant key."""
    strays: dict[str, Stray]
    spending: Spending


def line_states(
    subscription_index: SubscriptionIndex,
    usage: UsageSource,
    lines: Collection[str],
    at: int,
    shard: Shard = EVERY_LINE,
    daily_alert: Decimal | None = None,
) -> dict[str, LineState]:
    """Each line's state, from the orders and records up to and including `at`.

    A line that is not yet activated is left out. Pooled allowances are no part of a line's state.
    """
    return states_with_accounts(subscription_index, usage, lines, at, shard, daily_alert)[0]


def states_with_accounts(
    subscription_index: SubscriptionIndex,
    usage: UsageSource,
    lines: Collection[str],
    at: int,
    shard: Shard,
    daily_alert: Decimal | None,
) -> tuple[dict[str, LineState], dict[str, Spend]]:
    """As `line_states`, with the charges of those of the lines' accounts that have a spend limit."""
    asked, limited = set(lines), limited_accounts(subscription_index, at)
    members = lines_by_account(subscription_index, limited) if limited else {}
    members = {account: own for account, own in members.items() if not asked.isdisjoint(own)}
    rated = asked.union(*members.values())
    pooled = pooled_spends(subscription_index, lambda: usage, rated, at, daily_alert)
    shard = shard if rated == asked else EVERY_LINE
    states = rate_states(subscription_index, usage, rated, at, shard, None, daily_alert, pooled).states
    accounts = {
        account: account_spend(account, limited[account], (states[line] for line in own if line in states))
        for account, own in members.items()
    }
    return {
        line: under_account(state, accounts[state.account]) if state.account in accounts else state
        for line, state in states.items()
        if line in asked
    }, accounts


def pooled_spends(
    subscription_index: SubscriptionIndex,
    usage: Callable[[], UsageSource],
    lines: Collection[str],
    at: int,
    daily_alert: Decimal | None,
) -> dict[str, Spend]:
    """The charges of every line that is in one of the `pooled_accounts` with any of these lines."""
    accounts = pooled_accounts(subscription_index, at)
    members = lines_by_account(subscription_index, accounts) if accounts else {}
    together: set[str] = set()
    # A line that has moved ties two accounts together.
    while tied := [a for a, own in members.items() if any(n in lines or n in together for n in own)]:
        together.update(*(members.pop(account) for account in tied))
    if not together:
        return {}
    rating = rate_states(
        subscription_index, usage(), together, at, EVERY_LINE, None, daily_alert, uses_pools=True
    )
    spends = {line: state.spend for line, state in rating.states.items() if state.spend}
    for line, spend in spends.items():
        # A line may have gone on to an account whose other lines were not rated with it.
        held = rating.subscriptions[line]
        if held.account not in accounts and has_pool(held.parent, period_start(held, at), at + 1):
            spends[line] = spend.model_copy(update={"estimated": tuple(sorted({*spend.estimated, "pool"}))})
    return spends


@step("line_states")
def rate_states(
    subscription_index: SubscriptionIndex,
    usage: UsageSource,
    lines: Collection[str],
    at: int,
    shard: Shard,
    carried: Carried | None = None,
    daily_alert: Decimal | None = None,
    pooled: Mapping[str, Spend] | None = None,
    uses_pools: bool = False,
) -> StateRating:
    """As `line_states`, with the rating and without accounts' limits.

    With `carried`, `usage` needs only the records after it. `pooled` is from `pooled_spends`.
    """
    db = subscription_index.db
    asked = ask_lines(db, lines)
    timelines = timelines_of(subscription_index, asked, at)
    subscriptions = {line: t.subscriptions[-1] for line, t in timelines.items() if t.subscriptions}
    resumed: dict[Subscription, int] = {}
    for line, subscription in subscriptions.items():
        if carried and rolls_since(subscription) is not None:
            resumed[subscription] = min(resumed.get(subscription, at), carried.starts[line])
    has_alert = daily_alert is not None
    scope = Scope(
        _Instant(at),
        asked,
        lambda _: "rate",
        uses_pools=uses_pools,
        reaches_back=lambda subscription: reach(subscription, at, has_alert).records,
        resumes_at=resumed.get,
        ended_since=lambda subscription: charged_since(subscription, at, has_alert),
    )
    segments = cut_segments(subscription_index, scope)
    if carried:
        reading = carried.read(db, usage, segments.until)
    else:
        usage = by_line(usage, subscription_index.orders)
        reading = read_accepted(db, usage, shard, segments.since, segments.until, asked)
    rating = rate_lines(segments, reading.accepted, carried and carried.load(db, subscriptions, segments))
    uses = {
        (line, segments.grants[grant_id].key): Use(used, warned_at, exhausted_at)
        for line, grant_id, used, warned_at, exhausted_at in db.rows(
            f"select line, grant_id, used, warned_at, exhausted_at from {rating.draws.uses}"
        )
    }
    strays = _strays(db, reading.accepted.rows, subscriptions, at)
    if carried:
        uses, strays = carried.uses_with(uses), {**strays, **carried.strays}
    orders = next_orders(subscription_index, asked, at)
    held = {line: timelines[line].subscriptions for line in subscriptions}
    spending = Spending(rating, held, carried.spent if carried else {}, daily_alert)
    spends = {**spending.spends(), **(pooled or {})}
    states = {
        line: with_spend(
            derive_state(line, subscription, segments, uses, strays.get(line), at, orders.get(line, FOREVER)),
            spends[line],
        )
        for line, subscription in subscriptions.items()
    }
    return StateRating(states, reading, rating, subscriptions, uses, strays, spending)


def ask_lines(db: Database, lines: Collection[str]) -> Relation:
    """The lines as a relation, which holds until the next call."""
    return db.load("asked_lines", {"line": "varchar"}, ([line] for line in lines))


def timelines_at(
    subscription_index: SubscriptionIndex, lines: Collection[str], at: int
) -> dict[str, Timeline]:
    """The timeline up to and including `at` of each of the lines that has orders."""
    return timelines_of(subscription_index, ask_lines(subscription_index.db, lines), at)


def timelines_of(subscription_index: SubscriptionIndex, lines: Relation, at: int) -> dict[str, Timeline]:
    """As `timelines_at`, for lines that are in the database already."""
    grouped = Relation("asked_groups")
    timelines = subscription_index.order_groups(grouped.name, f"select line from {lines}", at + 1)
    rows = subscription_index.db.rows(f"select line, order_group from {grouped} order by line")
    return {line: timelines[order_group] for line, order_group in rows}


def next_orders(subscription_index: SubscriptionIndex, lines: Relation, at: int) -> dict[str, int]:
    """When each line has its first order after `at`, if it has one."""
    sql = f"""select line, min(ordered_at) from {subscription_index.orders.name}
              where line in (select line from {lines}) and ordered_at > $at group by line"""
    return dict(subscription_index.db.rows(sql, at=at))


@step("bindings")
def _strays(
    db: Database, accepted: Relation, subscriptions: Mapping[str, Subscription], at: int
) -> dict[str, Stray]:
    """The lines that had traffic from a cell or a device that they are not bound to."""
    rows = [
        (line, subscription.released_at, *binding)
        for line, subscription in subscriptions.items()
        for binding in bindings(subscription, at)
    ]
    if not rows:
        return {}
    bound = db.load(
        "bindings", {"line": "varchar", "since": "bigint", "field": "varchar", "allowed": "varchar"}, rows
    )
    found = db.rows(
        f"""select line, {STRAY_REASON}, min(started_at)
           from (select line, started_at, cell, imei from {accepted}) join {bound} using (line)
           where started_at >= since and {IS_STRAY}
           group by line"""
    )
    return {line: Stray(reason, first_at) for line, reason, first_at in found}
