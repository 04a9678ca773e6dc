"""Settles a batch of accounts for one period."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, partial
from pathlib import Path

from tasador.billing.account_taxes import in_tax_class
from tasador.billing.settlement.detail import Detailer
from tasador.billing.settlement.doubts import rollover_doubts
from tasador.billing.settlement.faults import noting_failure
from tasador.billing.settlement.groups import line_groups
from tasador.billing.settlement.notices import order_notices, watch_notices
from tasador.billing.settlement.statements import conclude, gather_charges
from tasador.billing.usage_totals import GrantUses, Strays, read_usage_totals
from tasador.billing.worksheet import Worksheet
from tasador.lines.subscription_index import SubscriptionIndex
from tasador.model.doubts import Doubt
from tasador.model.period import Period
from tasador.model.printing.detail import Detail
from tasador.model.records.tables import RATED_COLUMNS
from tasador.model.statement import Notice, Statement
from tasador.rating.allowances.rollover import without_rollover
from tasador.rating.moved_lines import moved_with_pools
from tasador.rating.output.results import RECORDS
from tasador.rating.records.source import UsageSource
from tasador.rating.shard import RolledOver, has_pooled_allowance, may_roll_over, rate_forwarded
from tasador.sql.database import quoted


@dataclass
class Settlement:
    """What a batch came to: each account's statement, or why it has none."""

    statements: dict[str, Statement] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    doubts_by_account: dict[str, list[Doubt]] = field(default_factory=lambda: defaultdict(list))
    line_costs: dict[tuple[str, str], Decimal] = field(default_factory=dict)
    """By account and line, when `SubscriptionIndex.by_line` is set."""
    details: dict[str, Detail] = field(default_factory=dict)


def settle_accounts(
    subscription_index: SubscriptionIndex,
    period: Period,
    accounts: Sequence[str],
    rated: Sequence[Path],
    carry_forward: Mapping[str, Mapping[str, str]],
    out: Path,
    earlier_notices: bool = False,
    *,
    usage: UsageSource | None = None,
) -> Settlement:
    """Works out each account's statement for the period.

    `accounts` must hold whole affiliate groups, and `rated` the folders that every shard wrote.
    The records of lines that pool an allowance or roll one over are rated here, into `out`. `usage` is read
    only to work out the rollover of lines that `carry_forward` lacks.
    """
    db, settlement = subscription_index.db, Settlement()
    rolled = _rate_waiting(subscription_index, period, accounts, rated, out, carry_forward, usage)
    folders = [*rated, out] if rolled else list(rated)
    rolled = rolled or RolledOver({}, {})
    for account, lines in rolled.not_carried.items():
        settlement.doubts_by_account[account] += rollover_doubts(subscription_index, period, account, lines)
    db.load("settled_accounts", {"account": "varchar"}, ([account] for account in accounts))
    groups, verdicts = line_groups(subscription_index, period, accounts)
    totals, uses = read_usage_totals(db, folders), GrantUses(db, folders)
    strays, detailer = Strays(db, rated), Detailer(subscription_index, folders)
    affiliates: dict[tuple[str, str], list[str]] = defaultdict(list)
    for account in sorted(accounts):
        group = subscription_index.accounts[account].group if account in subscription_index.accounts else ""
        affiliates[group, "" if group else account].append(account)

    for members in affiliates.values():
        worksheets = {}
        for account in members:
            with noting_failure(settlement.failures, account, period):
                timeline = subscription_index.account(account)
                verdicts += [("", verdict) for verdict in timeline.verdicts]
                worksheet = Worksheet(
                    timeline.subscription,
                    period,
                    groups.pop(account, []),
                    uses.of,
                    subscription_index.by_line,
                    strays_of=strays.of,
                )
                detailer.prepare(worksheet)
                gather_charges(worksheet, totals.get(account, []))
                worksheets[account] = worksheet
        for account, worksheet in worksheets.items():
            same_tariff = [other for other in worksheets.values() if other.tariff is worksheet.tariff]
            with noting_failure(settlement.failures, account, period):
                carried = without_rollover(carry_forward.get(account, {}))
                statement = conclude(worksheet, same_tariff, {**carried, **rolled.entries.get(account, {})})
                tax_class = subscription_index.accounts[account].tax_class
                settlement.statements[account] = in_tax_class(statement, worksheet, tax_class)
                settlement.details[account] = detailer.detail(worksheet, totals.pop(account, []))
                settlement.doubts_by_account[account] += worksheet.doubts
                if subscription_index.by_line:
                    settlement.line_costs |= {(account, k): v for k, v in worksheet.line_costs().items()}
    settlement.notices += order_notices(
        subscription_index, period, settlement.statements.keys(), verdicts, earlier_notices
    )
    settlement.notices += watch_notices(subscription_index, folders)
    return settlement


def _rate_waiting(
    subscription_index: SubscriptionIndex,
    period: Period,
    accounts: Sequence[str],
    rated: Sequence[Path],
    out: Path,
    carry_forward: Mapping[str, Mapping[str, str]],
    usage: UsageSource | None,
) -> RolledOver | None:
    """Rates the records that the shards passed on. None if no account can have any."""
    out.mkdir(parents=True, exist_ok=True)
    is_pooled = cache(partial(has_pooled_allowance, subscription_index, period))
    moved = moved_with_pools(subscription_index.db, subscription_index.orders.name, is_pooled)
    tied = {account for owners in moved.values() for account in owners}
    waiting = {
        account
        for account in accounts
        if account in tied or may_roll_over(subscription_index, account) or is_pooled(account)
    }
    if waiting:
        return rate_forwarded(subscription_index, period, waiting, rated, out, carry_forward, usage)
    subscription_index.db.load("no_records", RATED_COLUMNS, [])
    subscription_index.db.run(f"copy no_records to {quoted(out / RECORDS)}")
    return None
