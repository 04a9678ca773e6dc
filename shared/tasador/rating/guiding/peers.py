"""Finds the records whose peer is another line of the same account or affiliate group."""

from collections.abc import Iterator, Mapping, Set
from itertools import pairwise

from tasador.model.account import Account
from tasador.rating.guiding.segments import Segments
from tasador.rating.guiding.spans import SpanTables
from tasador.rating.guiding.traits import Codes
from tasador.sql.database import Database
from tasador.sql.relation import Relation
from tasador.sql.tracing import step


@step("peers")
def relate_peers(
    db: Database, segments: Segments, codes: Codes, lines: SpanTables, guided: Relation, table: Relation
) -> None:
    """Sets `peer_tags` and `is_same_account` for those records in `table`, which lies under `guided`."""
    subscription_index = segments.subscription_index
    if not any(profile.needs_peers for profile in segments.profiles):
        return
    affiliates = db.load(
        "affiliates",
        {"account": "varchar", "name": "varchar"},
        _affiliates(subscription_index.accounts, {segment.account for segment in segments.segments}),
    )
    orders = db.view(
        "affiliates_orders", f"from {subscription_index.orders.name} semi join {affiliates} using (account)"
    )
    line_numbers = _line_numbers(db, codes, orders)
    candidates = db.table(
        "peer_candidates",
        f"""select id, {line_numbers}.line, segment, started_at
            from {guided} join {line_numbers} on number = peer
            where profile in (select profile from {lines.profiles} where needs_peers)""",
    )
    if not db.has_rows(candidates):
        return
    peer_lines = Relation("peer_lines")
    subscription_index.group_lines(peer_lines.name, f"select line from {candidates}")
    peer_segments = db.load(
        "peer_segments",
        {
            "order_group": "integer",
            "low": "bigint",
            "high": "bigint",
            "account": "varchar",
            "tags": "integer",
        },
        _peer_segments(segments, codes, peer_lines),
    )
    db.run(
        f"""update {table}
            set peer_tags = related.tags, is_same_account = related.is_same,
                rating_key = hash(rating_key, related.tags, related.is_same)
            from (select id, tags, other.account = own.account as is_same
                  from {candidates} join {lines.segments} own using (segment)
                  join {peer_lines} using (line)
                  join {peer_segments} other on other.order_group = {peer_lines}.order_group
                       and started_at >= other.low and started_at < other.high
                  join {affiliates} own_group on own_group.account = own.account
                  join {affiliates} other_group on other_group.account = other.account
                  where other.account = own.account or own_group.name = other_group.name) related
            where {table}.rowid = related.id"""
    )


def _affiliates(accounts: Mapping[str, Account], rated: Set[str]) -> Iterator[tuple[str, str]]:
    """The rated accounts and the others of their groups, each with its group. No other's line is related."""
    groups = {accounts[account].group for account in rated}
    return ((a.id, a.group) for a in accounts.values() if a.id in rated or (a.group and a.group in groups))


def _line_numbers(db: Database, codes: Codes, orders: Relation) -> Relation:
    """Each way in which a peer may spell a line: as it was ordered, and in full if that was national."""
    numberings = [tariff.versions[0].numbering for tariff in codes.tariffs]
    national_lengths = db.load(
        "national_lengths",
        {"calling_code": "varchar", "digits": "integer"},
        {(n.calling_code, digits) for n in numberings for digits in n.national_digits},
    )
    return db.table(
        "line_numbers",
        f"""with ordered as (select distinct line from {orders}),
            bare as (
                select line, line as number from ordered
                union all
                select line, calling_code || line
                from ordered join {national_lengths} on length(line) = digits)
            select line, unnest([number, '+' || number]) as number from bare""",
    )


def _peer_segments(
    segments: Segments, codes: Codes, peer_lines: Relation
) -> Iterator[tuple[int, int, int, str, int]]:
    for order_group, timeline, _ in segments.subscription_index.follow(peer_lines.name, segments.until):
        for subscription in timeline.subscriptions:
            first, last = max(subscription.start, segments.since), min(subscription.end, segments.until)
            edges = [first, *sorted(edge for edge in subscription.changes() if first < edge < last), last]
            for low, high in pairwise(edges) if first < last else ():
                tags = codes.peer_tags.of(frozenset(subscription.tags_at(low)))
                yield order_group, low, high, subscription.account, tags
