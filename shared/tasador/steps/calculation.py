"""Calculates a period on local files: rates its usage, then settles its accounts.

A close does this task by task, and `status`, `explain` and `compare` do it all at once. Nothing here writes
to the workspace.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from tasador.billing.settlement import settle_accounts
from tasador.billing.settlement.doubts import order_doubts
from tasador.model.ledger.record_counts import RecordCounts, add_counts
from tasador.model.period import Period
from tasador.model.printing.detail import Detail
from tasador.model.records.shards import EVERY_LINE, SLOTS, Shard
from tasador.model.statement import Notice, Statement
from tasador.rating.output.counts import count_outcomes, outcomes_by_line
from tasador.rating.shard import rate_shard
from tasador.sql.database import Database
from tasador.steps.inputs import Inputs, RatingSession
from tasador.storage.ledger import Ledger

RECORDS = "records.parquet"
CONFLICTS = "conflicts.parquet"
ROWS_PER_TASK = 2_500_000
LINES_PER_TASK = 100_000

CarryForward = Mapping[str, Mapping[str, str]]
"""By account, the running amounts that one period hands to the next."""


@dataclass(frozen=True)
class RatedShard:
    """One rated shard: the folder of its files, the earliest instant it depends on, and its record counts."""

    folder: Path
    since: int
    counts: RecordCounts


@dataclass(frozen=True)
class Calculated:
    """A period's statements and rated records, with the cause for each account that cannot be billed."""

    statements: Mapping[str, Statement]
    failures: Mapping[str, str]
    notices: Sequence[Notice]
    counts: RecordCounts
    records: Sequence[Path]
    conflicts: Sequence[Path] = ()
    line_costs: Mapping[tuple[str, str], Decimal] = field(default_factory=dict)
    details: Mapping[str, Detail] = field(default_factory=dict)
    counts_by_account: Mapping[str, RecordCounts] = field(default_factory=dict)
    """What settling added to the counts: the doubts, and the records that waited for it."""


def calculate_period(
    session: RatingSession, period: Period, carry_forward: CarryForward | None = None, is_first: bool = False
) -> Calculated:
    """Rate and settle every account. By default the carry-forward is the ledger's for the period before."""
    if carry_forward is None:
        before = Ledger(session.inputs.store).standings(period.plus(-1))
        carry_forward = carry_forward_of(
            session.inputs, {account: s.statement for account, s in before.items()}
        )
    count = shard_count(session.inputs, period)
    shards = [rate_locally(session, period, Shard(number, count)) for number in range(count)]
    settled = settle_locally(
        session, period, list(session.inputs.accounts), [s.folder for s in shards], carry_forward, is_first
    )
    return Calculated(
        settled.statements,
        settled.failures,
        settled.notices,
        add_counts([*(shard.counts for shard in shards), settled.counts]),
        records=[*(shard.folder / RECORDS for shard in shards), *settled.records],
        conflicts=[shard.folder / CONFLICTS for shard in shards if shard.counts.conflicts],
        line_costs=settled.line_costs,
    )


def carry_forward_of(inputs: Inputs, before: Mapping[str, Statement]) -> CarryForward:
    """The running amounts that each account brings from its previous statement in the same currency."""
    currencies = {name: tariff.currency for name, tariff in inputs.tariffs.items()}
    return {
        account: statement.memory
        for account, statement in before.items()
        if account in inputs.accounts
        and currencies.get(inputs.accounts[account].tariff) == statement.currency
    }


def shard_count(inputs: Inputs, period: Period, lines: int = 0) -> int:
    """The number of shards, a power of two, that keeps each rate task within its limits."""
    since, until = inputs.span(period)
    rows = sum(
        part.rows
        * (min(part.last_at + 1, until) - max(part.first_at, since))
        // (part.last_at + 1 - part.first_at)
        for part in inputs.file_index.usage_parts(EVERY_LINE, since, until)
    )
    count = 1
    while count < SLOTS and (rows > count * ROWS_PER_TASK or lines > count * LINES_PER_TASK):
        count *= 2
    return count


def rate_locally(session: RatingSession, period: Period, shard: Shard, lines_sql: str = "") -> RatedShard:
    """Rate one shard into a new scratch folder, or only its lines that `lines_sql` selects."""
    folder = session.new_folder()
    summary = rate_shard(session.subscription_index, period, shard, session.usage, folder, lines_sql)
    since = summary.since
    if summary.rolls_since is not None and Ledger(session.inputs.store).of(period.plus(-1)) is None:
        # No close carries rollover into this period, so it comes from all the earlier usage.
        since = min(since, summary.rolls_since)
    # A running total's increase also depends on its session's earlier updates.
    parts = session.inputs.file_index.usage_parts(shard, since, session.inputs.span(period)[1])
    since = min([since, *(part.counted_since for part in parts if part.counted_since is not None)])
    return RatedShard(folder, since, summary.counts)


def settle_locally(
    session: RatingSession,
    period: Period,
    accounts: Sequence[str],
    rated: Sequence[Path],
    carry_forward: CarryForward,
    is_first: bool,
) -> Calculated:
    """Settle accounts from the folders of the rated shards.

    The result has only the records of lines with a pool or with rollover, which are rated here. The first
    period also reports the refused orders from before it, as no other does.
    """
    folder = session.new_folder()
    settlement = settle_accounts(
        session.subscription_index,
        period,
        accounts,
        rated,
        carry_forward,
        folder,
        earlier_notices=is_first,
        usage=session.usage,
    )
    inputs = session.inputs
    failures = {
        account: inputs.broken.get(inputs.accounts[account].tariff, cause)
        for account, cause in settlement.failures.items()
    }
    records = [folder / RECORDS]
    counts = count_outcomes(session.db, outcomes_by_line(records), by="coalesce(account, '')")
    for notice in settlement.notices:
        settlement.doubts_by_account[notice.account] += order_doubts([notice])
    for account, doubts in settlement.doubts_by_account.items():
        if doubts:
            counts[account] = add_counts([counts.get(account, RecordCounts()), RecordCounts(doubts=doubts)])
    return Calculated(
        settlement.statements,
        failures,
        settlement.notices,
        add_counts(counts.values()),
        records,
        line_costs=settlement.line_costs,
        details=settlement.details,
        counts_by_account=counts,
    )


def count_records(db: Database, records: Sequence[Path]) -> RecordCounts:
    """Count rated records by outcome, and list the causes of those held or uncovered."""
    return add_counts(count_outcomes(db, outcomes_by_line(records)).values() if records else ())
