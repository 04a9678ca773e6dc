"""Rates one shard's lines for a period, and later the lines that share an allowance or roll one over."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from tasador.lines.rollover import rolling_products, rolls_since
from tasador.lines.subscription_index import SubscriptionIndex
from tasador.lines.timeline import Subscription
from tasador.model.base import Frozen
from tasador.model.ledger.record_counts import RecordCounts
from tasador.model.period import Period
from tasador.model.records.shards import Shard
from tasador.rating.allowances.rollover import Rollover, resumes_at
from tasador.rating.guiding.holders import holders_in
from tasador.rating.guiding.lookback import pools_shaping
from tasador.rating.guiding.segments import Phase, Scope, Treatment, cut_segments
from tasador.rating.output.counts import COPIES, OUTCOMES, count_shard, outcomes_by_line
from tasador.rating.output.doubts import conflict_doubts, leg_doubts, write_doubts
from tasador.rating.output.network_doubts import network_doubts
from tasador.rating.output.results import RECORDS, USES, write_results
from tasador.rating.output.session_doubts import session_doubts
from tasador.rating.pipeline import Rating, rate_lines
from tasador.rating.records.accepted import Records, define_sources, read_accepted
from tasador.rating.records.sims import by_line
from tasador.rating.records.source import UsageSource
from tasador.rating.strays import write_strays
from tasador.sql.database import MANY_ROWS, Database, filling, parquet_scan, quoted
from tasador.sql.relation import Relation
from tasador.sql.tracing import step

CONFLICTS, POOLED = "conflicts.parquet", "pooled.parquet"


class RatingSummary(Frozen):
    """How many rows a shard had in the period, and from what instant its rating needed records."""

    since: int
    stored: int
    duplicate: int
    conflicts: int
    counts: RecordCounts
    rolls_since: int | None = None
    """When the first of its lines took a product with rollover."""


class RolledOver(NamedTuple):
    """By account, what lines with rollover hand to the next period, and which were handed nothing."""

    entries: Mapping[str, Mapping[str, str]]
    not_carried: Mapping[str, Sequence[str]]


@step("rate_shard")
def rate_shard(
    subscription_index: SubscriptionIndex,
    period: Period,
    shard: Shard,
    usage: UsageSource,
    out: Path,
    lines_sql: str = "",
) -> RatingSummary:
    """Rates the shard's records into the folder `out`.

    A pooled allowance needs all its account's records in order of time, so those go unrated into POOLED.
    So do the records of a line with rollover, which have to wait for the period before, and all those of a
    line that was moved to or from an account with a pool.
    `lines_sql` selects fewer lines than the shard has.
    """
    db = subscription_index.db
    out.mkdir(parents=True, exist_ok=True)
    is_pooled = cache(partial(has_pooled_allowance, subscription_index, period))

    def treatment(subscription: Subscription) -> Treatment:
        return "forward" if _waits(period, subscription, is_pooled) else "rate"

    lines = db.view(
        "shard_lines",
        lines_sql
        or f"select line from {subscription_index.orders.name} where slot % {shard.of:d} = {shard.number:d}",
    )
    scope = Scope(period, lines, treatment, uses_pools=True, resumes_at=partial(resumes_at, period))
    segments = cut_segments(subscription_index, scope)
    usage = by_line(usage, subscription_index.orders)
    since = write_strays(segments, usage, shard, out)
    reading = read_accepted(db, usage, shard, segments.since, segments.until, lines if lines_sql else None)
    rating = rate_lines(segments, reading.accepted)
    write_results(db, rating, out)
    _write_forwarded(db, rating, reading.accepted.rows, out / POOLED)
    has_conflicts = _count_repeats(db, rating, reading.repeats, out)
    db.run(f"copy ({outcomes_by_line([out / RECORDS])}) to {quoted(out / OUTCOMES)}")
    zone = subscription_index.timezone
    cases = chain(
        conflict_doubts(period, out / CONFLICTS) if has_conflicts else (),
        network_doubts(db, period, reading.accepted, rating.guiding),
        session_doubts(db, period, reading, rating.guiding.lines.spans),
        leg_doubts(db, period, reading.accepted, period.start(zone), period.end(zone)),
    )
    write_doubts(db, cases, out)
    starts = (rolls_since(s) for timeline in segments.timelines.values() for s in timeline.subscriptions)
    counts = count_shard(db, out)
    return RatingSummary(
        since=since,
        stored=counts.stored,
        duplicate=counts.duplicate,
        conflicts=counts.conflicts,
        counts=counts,
        rolls_since=min((start for start in starts if start is not None), default=None),
    )


@step("rate_pooled")
def rate_pooled(
    subscription_index: SubscriptionIndex,
    period: Period,
    accounts: Collection[str],
    rated: Sequence[Path],
    out: Path,
) -> None:
    """Rates into `out` the records of these accounts that the shards left in their `rated` folders."""
    rate_forwarded(subscription_index, period, accounts, rated, out, {}, None)


@step("rate_forwarded")
def rate_forwarded(
    subscription_index: SubscriptionIndex,
    period: Period,
    accounts: Collection[str],
    rated: Sequence[Path],
    out: Path,
    carry_forward: Mapping[str, Mapping[str, str]],
    usage: UsageSource | None,
) -> RolledOver:
    """As `rate_pooled`, with rollover. `usage` is read only for lines that `carry_forward` lacks."""
    db, files = subscription_index.db, [folder / POOLED for folder in rated if (folder / POOLED).exists()]
    is_pooled = cache(partial(has_pooled_allowance, subscription_index, period))
    pooled = db.load("pooled_accounts", {"account": "varchar"}, ([account] for account in accounts))

    def treatment(subscription: Subscription) -> Treatment:
        is_wanted = any(holder.account in accounts for holder in holders_in(period, subscription))
        return "rate" if is_wanted and _waits(period, subscription, is_pooled) else "ignore"

    lines = db.view(
        "pooled_lines", f"select line from {subscription_index.orders.name} where account in (from {pooled})"
    )
    scope = Scope(period, lines, treatment, uses_pools=True, resumes_at=partial(resumes_at, period))
    segments = cut_segments(subscription_index, replace(scope, accounts=set(accounts)))
    rolls = any(may_roll_over(subscription_index, account) for account in accounts)
    rollover = Rollover(segments, period) if rolls else None
    carried = rollover.open(carry_forward, usage) if rollover else None
    forwarded = db.view(
        "forwarded",
        f"select * exclude (account, phase) from {parquet_scan(files)} where line in (from {lines})",
    )
    define_sources(db, forwarded)
    rating = rate_lines(segments, Records(forwarded, filling(db, files).empty), carried)
    write_results(db, rating, out)
    if rollover is None:
        return RolledOver({}, {})
    return RolledOver(rollover.close(rating, out / USES), rollover.not_carried)


def _waits(period: Period, latest: Subscription, is_pooled: Callable[[str], bool]) -> bool:
    """Whether the records of a subscription's lineage are rated at settlement."""
    return rolls_since(latest) is not None or any(
        is_pooled(one.account) for one in holders_in(period, latest)
    )


def may_roll_over(subscription_index: SubscriptionIndex, account: str) -> bool:
    """Whether the account's tariff has an allowance with rollover."""
    row = subscription_index.accounts.get(account)
    tariff = subscription_index.tariffs.get(row.tariff) if row else None
    return bool(tariff and rolling_products(tariff))


def has_pooled_allowance(subscription_index: SubscriptionIndex, period: Period, account: str) -> bool:
    """Whether the account's lines share an allowance that shapes the period's bill."""
    timeline = subscription_index.find_account(account)
    if timeline is None or not timeline.subscription.instances:
        return False
    zone = timeline.subscription.tariff.timezone
    grants, _ = pools_shaping(timeline.subscription, period.start(zone), period.end(zone))
    return bool(grants)


@step("forward")
def _write_forwarded(db: Database, rating: Rating, accepted: Relation, path: Path) -> None:
    lines = rating.guiding.lines
    forwards = any(segment.profile is None and segment.phase for segment in rating.segments.segments)
    db.run_as_written(
        f"""copy (select r.*, owners.account, s.phase
                  from {accepted} r join {lines.spans} s
                    on r.line = s.line and started_at >= s.low and started_at < s.high
                  join (select segment, account from {lines.segments}) owners on owners.segment = s.segment
                  where s.profile is null and s.phase > {Phase.OUTSIDE:d} and {forwards})
            to {quoted(path)} ({MANY_ROWS})"""
    )


@step("count")
def _count_repeats(db: Database, rating: Rating, repeats: Relation, out: Path) -> bool:
    """Writes each line's COPIES, and every copy of the records in CONFLICTS. Says whether there are any."""
    within = f"""(select line, copies, conflict from {rating.guiding.records} where phase = {Phase.WITHIN:d}
                  union all
                  select line, copies, conflict from {parquet_scan([out / POOLED])}
                  where phase = {Phase.WITHIN:d})"""
    db.run(
        f"""copy (select line, sum(copies)::bigint as stored, count(*) as accepted,
                         count(conflict) as conflicts
                  from {within} group by line)
            to {quoted(out / COPIES)}"""
    )
    return bool(
        db.value(
            f"""copy (select * exclude (copies) from {repeats}
                      where conflict in (select conflict from {within}))
                to {quoted(out / CONFLICTS)}"""
        )
    )
