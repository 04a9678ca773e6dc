"""Calculates a period for one account and its affiliates, and rates no other line."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from tasador.model.period import Period
from tasador.model.records.shards import EVERY_LINE
from tasador.model.statement import Statement
from tasador.rating.shard import rate_shard
from tasador.sql.database import quoted
from tasador.steps.cache.charges import Charges, reused_charges
from tasador.steps.calculation import RECORDS, Calculated, carry_forward_of, settle_locally
from tasador.steps.inputs import RatingSession


def calculate_accounts(
    session: RatingSession, period: Period, accounts: Sequence[str], before: Mapping[str, Statement]
) -> Calculated:
    """`accounts` is a whole group of affiliates, and `before` has their statements of the period before."""
    index, folder = session.subscription_index, session.new_folder()
    lines = f"select line from {index.orders.name} where account in ({', '.join(map(quoted, accounts))})"
    rate_shard(index, period, EVERY_LINE, session.usage, folder, lines)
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
