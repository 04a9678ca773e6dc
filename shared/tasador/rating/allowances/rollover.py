"""Hands what lines with rollover have used of their grants from one period's rating to the next.

Each grant overlaps the one before it, so a line's usage matters back to its first. What is handed on only
spares rating all that again: where it is missing or no longer fits the orders, the history is rated.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from tasador.errors import Refusal
from tasador.lines.rollover import rolls_since
from tasador.lines.timeline import Subscription
from tasador.model.period import Period
from tasador.model.records.shards import EVERY_LINE
from tasador.rating.guiding.holders import holders_in, pool_since
from tasador.rating.guiding.lookback import sessions_since, unbilled_since
from tasador.rating.guiding.segments import Segments
from tasador.rating.pipeline import Rating
from tasador.rating.records.carried import CarriedTables, Use
from tasador.rating.records.source import UsageSource
from tasador.rating.state import rate_states
from tasador.sql.database import parquet_scan, quoted
from tasador.sql.tracing import step

ROLLOVER = "rollover "
"""With a line after it, the key of the line's entry in its account's carry-forward.

The entry is JSON: an instant, and for each grant alive then, what was used of it and when it ran out.
"""


def resumes_at(period: Period, subscription: Subscription) -> int | None:
    """From when a period rates a line's records, if the line has rollover.

    That is the period's start, unless a pool or a total of a cycle is under way then.
    """
    if rolls_since(subscription) is None:
        return None
    start = period.start(subscription.tariff.timezone)
    since = min(unbilled_since(holder, start) for holder in subscription.lineage())
    since = min(since, *(pool_since(holder, start) for holder in holders_in(period, subscription)))
    return min(since, sessions_since(subscription, since)) if since < start else start


def without_rollover(carry_forward: Mapping[str, str]) -> dict[str, str]:
    return {key: text for key, text in carry_forward.items() if not key.startswith(ROLLOVER)}


class _Handover(NamedTuple):
    """A line's grants that are alive at the instant from which a period rates it."""

    account: str
    """The one that had the line as the period before ended, whose carry-forward has the entry."""
    line: str
    at: int
    grants: Mapping[str, int]
    """Their numbers, by key."""
    is_shared: bool
    """Whether several accounts rate the line. They may be settled apart, so none goes by the entry."""


class Rollover:
    """The carry-forward of the lines with rollover that some segments rate, before a period and after it."""

    def __init__(self, segments: Segments, period: Period) -> None:
        self._segments, self._period, self._db = segments, period, segments.subscription_index.db
        self._uses: dict[tuple[str, str], Use] = {}
        self.not_carried: dict[str, list[str]] = defaultdict(list)
        """By account, the lines that bring something into the period and had no entry."""
        self._lines: dict[int, list[str]] = dict(
            self._db.rows(f"select order_group, list(line) from {segments.lines} group by all")
        )

    @step("rollover")
    def open(
        self, carry_forward: Mapping[str, Mapping[str, str]], usage: UsageSource | None
    ) -> CarriedTables:
        """What the lines had used when their rating starts."""
        handovers, unknown = list(self._handovers(self._period)), defaultdict(list)
        wanted = self._segments.scope.accounts
        for one in handovers:
            entry = carry_forward.get(one.account, {}).get(ROLLOVER + one.line)
            at, uses = json.loads(entry or "[null, {}]")
            if at == one.at and not one.is_shared and one.grants.keys() <= uses.keys():
                self._uses |= {(one.line, key): Use(uses[key][0], None, uses[key][1]) for key in one.grants}
                continue
            unknown[one.at].append(one)
            is_wanted = wanted is None or one.account in wanted
            if is_wanted and not entry and any(self._segments.grants[n].expires for n in one.grants.values()):
                self.not_carried[one.account].append(one.line)
        if unknown:
            self._rate_history(unknown, usage)
        rows = [(n, h.line, self._uses[h.line, key].used) for h in handovers for key, n in h.grants.items()]
        db, carried = self._db, {"line": "varchar", "carried": "bigint"}
        return CarriedTables(
            db.load("carried_uses", {"grant_id": "integer"} | carried, rows),
            db.load("carried_sessions", {"session_key": "ubigint"} | carried, []),
        )

    def _rate_history(self, unknown: Mapping[int, list[_Handover]], usage: UsageSource | None) -> None:
        if usage is None:
            raise Refusal(f"no rollover was carried into {self._period}, so settling it needs the `usage`")
        db, lines = self._db, self._segments.lines
        kept = db.table("kept_scope_lines", f"from {lines}")
        for at, some in unknown.items():
            asked = {one.line for one in some}
            uses = rate_states(self._segments.subscription_index, usage, asked, at - 1, EVERY_LINE, None).uses
            self._uses |= {(h.line, key): uses.get((h.line, key), Use()) for h in some for key in h.grants}
        db.table(lines.name, f"from {kept}")

    @step("rollover")
    def close(self, rating: Rating, uses_file: Path) -> dict[str, dict[str, str]]:
        """Adds the earlier uses to those that the rating wrote, and gives each account's new entries."""
        db, handovers = self._db, list(self._handovers(self._period.plus(1)))
        earlier = db.load(
            "earlier_uses",
            {"line": "varchar", "key": "varchar", "used": "bigint", "exhausted_at": "bigint"},
            ((*key, use.used, use.exhausted_at) for key, use in self._uses.items()),
        )
        uses = db.table(
            "whole_uses",
            f"""select line, key, max(used) as used, min(exhausted_at) as exhausted_at
                from (from {parquet_scan([uses_file])} union all from {earlier}) group by all""",
        )
        db.run(f"copy {uses} to {quoted(uses_file)}")
        ends = db.load(
            "handovers",
            {"line": "varchar", "grant_id": "integer", "key": "varchar", "handed_at": "bigint"},
            ((one.line, n, key, one.at) for one in handovers for key, n in one.grants.items()),
        )
        rows = db.rows(
            f"""with since_then as (
                    select line, key, sum(taken) as taken
                    from {rating.draws.taken} join {rating.guiding.records} using (id)
                    join {ends} using (line, grant_id) where started_at >= handed_at group by all)
                select line, key, (coalesce(used, 0) - coalesce(taken, 0))::bigint,
                       if(exhausted_at < handed_at, exhausted_at, null)
                from {ends} left join {uses} using (line, key) left join since_then using (line, key)"""
        )
        found = {(line, key): use for line, key, *use in rows}
        entries: dict[str, dict[str, str]] = defaultdict(dict)
        for one in handovers:
            entry = [one.at, {key: found[one.line, key] for key in sorted(one.grants)}]
            entries[one.account][ROLLOVER + one.line] = json.dumps(entry, separators=(",", ":"))
        return entries

    def _handovers(self, period: Period) -> Iterator[_Handover]:
        segments = self._segments
        for order_group, timeline in segments.timelines.items():
            for subscription in timeline.subscriptions:
                numbers = segments.subscription_grants.get(subscription)
                if not numbers or (at := resumes_at(period, subscription)) is None:
                    continue
                grants = ((segments.grants[number], number) for number in numbers)
                if alive := {grant.key: n for grant, n in grants if grant.start < at < grant.end}:
                    holders, start = (
                        holders_in(period, subscription),
                        period.start(subscription.tariff.timezone),
                    )
                    keeper = next((one for one in reversed(holders) if one.start < start), subscription)
                    is_shared = any(one.account != keeper.account for one in holders)
                    for line in self._lines[order_group]:
                        yield _Handover(keeper.account, line, at, alive, is_shared)
