"""Calculates a period for one account and its affiliates, and rates no other line."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from tasador.model.period import Period
from tasador.model.records.shards import EVERY_LINE, Shard
from tasador.model.statement import Statement
from tasador.rating.records.sims import by_line
from tasador.rating.shard import rate_shard
from tasador.sql.database import quoted, usage_scan
from tasador.steps.cache.charges import Charges, reused_charges
from tasador.steps.calculation import RECORDS, Calculated, carry_forward_of, settle_locally
from tasador.steps.inputs import RatingSession


def calculate_accounts(
    session: RatingSession, period: Period, accounts: Sequence[str], before: Mapping[str, Statement]
) -> Calculated:
    """`accounts` is a whole group of affiliates, and `before` has their statements of the period before."""
    index, folder = session.subscription_index, session.new_folder()
    lines = f"select line from {index.orders.name} where account in ({', '.join(map(quoted, accounts))})"
    rate_shard(index, period, EVERY_LINE, _UsageOf(session, lines), folder, lines)
    carry_forward = carry_forward_of(session.inputs, before)
    settled = settle_locally(session, period, accounts, [folder], carry_forward, is_first=False)
    return replace(settled, records=[folder / RECORDS, *settled.records])


def charges_of_accounts(
    session: RatingSession, period: Period, accounts: Sequence[str], before: Mapping[str, Statement]
) -> Charges:
    """`calculate_accounts` for a report, through the report cache."""
    carry_forward = carry_forward_of(session.inputs, before)
    calculate = partial(calculate_accounts, session, period, accounts, before)
    return reused_charges(session, period, calculate, list(accounts), carry_forward)


@dataclass(frozen=True)
class _UsageOf:
    """The stored usage of the lines that a query selects, as rating's `UsageSource`."""

    session: RatingSession
    lines: str

    @property
    def withdrawn(self) -> Collection[str]:
        return self.session.usage.withdrawn

    def files(self, shard: Shard, since: int, until: int) -> Sequence[Path]:
        session = self.session
        stored = by_line(session.usage, session.subscription_index.orders).files(shard, since, until)
        if not stored:
            return []
        own = session.new_folder() / "usage.parquet"
        session.db.run(f"copy (from {usage_scan(stored)} where line in ({self.lines})) to {quoted(own)}")
        return [own]
